from support.command import listing, run, save_photo

__all__ = ["listing", "run", "save_photo"]
