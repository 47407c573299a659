/** Finds a module's resource variables, and where each one comes from. */
import { DESCRIPTOR_WORDS } from "../model/descriptor.ts";
import { type Locator, locatorOf, type Mapping, PUSH_BYTES, type ResourceKind } from "../model/mapping.ts";
import { applyMappings, type Mappable, type Mapped } from "../model/mapping_rules.ts";
import { arrayType, type MemoryType, scalarType } from "../wgsl/layout.ts";
import { lacking, refuse } from "../wgsl/problems.ts";
import { heldBy } from "../wgsl/tree/build.ts";
import type { Variable } from "../wgsl/tree/tree.ts";
import type { Data, Handle, View } from "../wgsl/tree/types.ts";
import { type HandleType, handleType, isCombined, isSampled } from "./handle_types.ts";

/** A resource variable that the entry point uses. */
export interface Binding {
  readonly name: string;
  readonly variable: Variable;
  /** Its position among the kernel's bindings, and the number of its port. */
  readonly port: number;
  /** The port that its memory is reached through. Handles that one function can take share the first one's. */
  readonly memoryPort: number;
  /** Present for a texture, sampler or tensor, whose `type` is then only a name for its descriptor. */
  readonly handle?: HandleType;
  readonly kind: ResourceKind;
  /** For a `binding_array`, the type of one element. */
  readonly type: MemoryType;
  /** Absent unless it is a `binding_array`; `Infinity` for one without a count. */
  readonly count?: number;
  /** `@heap` and `var<immediate>` are mappings too. */
  readonly from: Locator | "argument" | "address";
}

type Shape = Pick<Binding, "kind" | "type" | "count" | "handle">;

const LACKING: Partial<Record<Handle["family"], string>> = {
  multisampled: "multisampled textures",
  external: "external (YCbCr) textures",
};

export function bindingFinder(bindings: readonly Binding[]): (variable: Variable) => Binding | undefined {
  const byVariable = new Map(bindings.map((binding) => [binding.variable, binding]));
  return (variable) => byVariable.get(variable);
}

/** The port of the storage textures or tensors of `type`. Any such value comes from a binding of that type. */
export function portOfHandle(bindings: readonly Binding[], type: HandleType): number {
  return bindings.find(({ handle }) => handle === type)!.memoryPort;
}

function elementOf(variable: Variable): Data | Handle {
  const type = heldBy(variable);
  return type.kind === "binding_array" ? type.element : type as Data | Handle;
}

function shapeOf(variable: Variable): Shape {
  const [{ space, access, store }, element] = [variable.type as View, elementOf(variable)];
  const count = store.kind === "binding_array" ? store.count : undefined;
  if (element.kind !== "handle") {
    const kind = space !== "storage" ? "uniform" : access === "read" ? "readOnlyStorage" : "readWriteStorage";
    return { kind, type: element.layout, count };
  }
  const handle = handleType(element);
  return {
    kind: handle.kind,
    type: { ...arrayType(scalarType("u32"), DESCRIPTOR_WORDS), name: handle.name },
    count,
    handle,
  };
}

/** Where `variable` comes from, if its own declaration says so. */
function declaredOrigin(variable: Variable, { count, type, handle }: Shape): Binding["from"] | undefined {
  const span = variable.span!;
  if (variable.slot) return undefined;
  if (variable.isAddressed) return handle ? refuse(span, `a ${handle.name} has no address`, "use @heap") : "address";
  if ((variable.type as View).space === "immediate") {
    if (count === undefined && type.size <= PUSH_BYTES) return locatorOf({ source: "pushData" });
    refuse(span, `var<immediate> must be plain data that fits in ${PUSH_BYTES} bytes of push data`);
  }
  if (handle && isCombined(handle)) {
    refuse(
      span,
      "no one heap holds a combined texture",
      "give it @group, @binding and a mapping, or index a texture and a sampler",
    );
  }
  return locatorOf({ source: "constantOffset" });
}

/** As in Vulkan, two variables can share a number if mappings tell them apart. */
function checkShared(mappables: ReadonlyMap<Variable, Mappable>, mapped: ReadonlyMap<Mappable, Mapped>): void {
  const taken = new Map<string, Mappable[]>();
  for (const [variable, mappable] of mappables) {
    const slot = `@group(${mappable.group}) @binding(${mappable.binding})`;
    const rival = taken.get(slot)?.find((other) => mapped.get(other)?.mapping === mapped.get(mappable)?.mapping);
    if (rival) {
      const fix = rival.kind === mappable.kind
        ? undefined
        : "use another number, or give each a mapping with a resource mask";
      refuse(variable.span!, `'${rival.name}' already has ${slot}`, fix);
    }
    taken.set(slot, [...taken.get(slot) ?? [], mappable]);
  }
}

/** The bindings among the module's `resources` that are `used`, in the order they are declared. */
export function findBindings(
  resources: readonly Variable[],
  used: ReadonlySet<Variable>,
  mappings: readonly Mapping[],
): Binding[] {
  // Other stages of the module may bind what no kernel can, such as a multisampled texture.
  const shapes = new Map(resources.flatMap((variable) => {
    const element = elementOf(variable);
    const feature = element.kind === "handle" && LACKING[element.family];
    if (feature && used.has(variable)) refuse(variable.span!, lacking(element.name.replace(/<.*/, ""), feature));
    return feature ? [] : [[variable, shapeOf(variable)]];
  }));
  const mappables = new Map([...shapes].flatMap(([variable, { kind, type, count }]) => {
    const { name, slot } = variable;
    return slot ? [[variable, { name, ...slot, kind, size: type.size, isArray: count !== undefined }]] : [];
  }));
  const own = new Map([...mappables].filter(([variable]) => used.has(variable)));
  const mapped = applyMappings(mappings, [...mappables.values()], [...own.values()]);
  checkShared(own, mapped);
  const shared = new Map<unknown, number>();
  return [...shapes].filter(([variable]) => used.has(variable)).map(([variable, shape], port) => {
    const group = !shape.handle ? variable : isSampled(shape.handle) ? "sampled" : shape.handle;
    if (!shared.has(group)) shared.set(group, port);
    const from = declaredOrigin(variable, shape) ?? mapped.get(own.get(variable)!)?.locator ?? "argument";
    return { name: variable.name, variable, port, memoryPort: shared.get(group)!, ...shape, from };
  });
}
