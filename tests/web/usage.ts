// A program that uses the module, for the type checker alone. Each expected error must be one.
import { decode, DecodeError, info, LimitError } from "../../web/module/triad.d.ts";

export async function brightest(bytes: Uint8Array | ArrayBuffer): Promise<number | undefined> {
  const { metadata, frames } = await info(bytes, { frame: 0 });
  metadata.text?.get("Title")?.toUpperCase();
  try {
    const image = await decode(bytes, { frame: frames - 1, region: [0, 0, 8, 8], scale: 1 / 2, maxPixels: Infinity });
    if (image.dtype === "float32") return Math.max(...image.data satisfies Float32Array);
    // @ts-expect-error: without a look at dtype, the kind of array is unknown
    image.data satisfies Uint8Array;
  } catch (error) {
    if (error instanceof LimitError) throw error satisfies DecodeError;
  }
  // @ts-expect-error: a region has four edges
  await decode(bytes, { region: [0, 0, 8] });
  // @ts-expect-error: a path is not bytes
  await decode("image.triad");
}
