/** `sampler`, `view`, `texelBuffer` and `tensor`. Their named arguments are the runtime's, and it judges them. */
import { formatInfo, imageViewShape, Sampler, type TensorDescriptor, tensorShape } from "../../runtime/mod.ts";
import type { Builtin } from "../check/evaluation.ts";
import { describeValue } from "../check/values.ts";
import { refuse } from "../site.ts";
import { ImageValue, TensorValue, TexelBufferValue } from "./values.ts";

export const IMAGE_FUNCTIONS: ReadonlyMap<string, Builtin> = new Map(Object.entries<Builtin>({
  sampler: {
    parameters: [],
    takesOptions: true,
    apply: (evaluator, _, fields) => new Sampler(evaluator.options(fields)),
  },
  view: {
    parameters: ["image"],
    takesOptions: true,
    apply(evaluator, args, fields) {
      const image = evaluator.value(args.image);
      if (!(image instanceof ImageValue)) refuse(args.image, `view takes an image, not ${describeValue(image)}`);
      const descriptor = evaluator.options(fields);
      const view = { readOnly: image.isReadOnly, get: () => image.get().createView(descriptor) };
      return new ImageValue(image.handle, imageViewShape(image.image, descriptor), view);
    },
  },
  texelBuffer: {
    parameters: ["buffer", "format"],
    apply(evaluator, args) {
      const buffer = evaluator.buffer(args.buffer, "what a texel buffer views");
      const { name, bytes } = formatInfo(evaluator.text(args.format, "a format"));
      if (buffer.span % bytes !== 0) {
        refuse(
          args.buffer,
          `${buffer.span} bytes are no whole count of ${name} texels, which take ${bytes} each`,
        );
      }
      return new TexelBufferValue(evaluator.environment.gpu, buffer, name);
    },
  },
  tensor: {
    parameters: ["buffer"],
    takesOptions: true,
    apply(evaluator, args, fields) {
      const buffer = evaluator.buffer(args.buffer, "what a tensor views");
      const descriptor = evaluator.options(fields) as unknown as TensorDescriptor;
      const layout = tensorShape(descriptor, { byteLength: buffer.span, scalar: buffer.type.scalar });
      return new TensorValue(evaluator.environment.gpu, buffer, layout);
    },
  },
}));
