from concurrent.futures import ThreadPoolExecutor


def test_many_threads_save_and_open_at_once(noise, reopened):
    def round_trip(seed):
        image = noise(("L", "RGB", "P", "I;16")[seed % 4], (600, 40 + seed), seed)
        back = reopened(image, text={"seed": str(seed)}, effort=1 + seed % 2)
        return back.info == {"seed": str(seed)} and back.tobytes() == image.tobytes()

    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(round_trip, range(32)))
