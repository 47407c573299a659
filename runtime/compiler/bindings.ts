/** Finds a module's resource variables, and where each one comes from. */
import { CompileError } from "../base/errors.ts";
import { DESCRIPTOR_WORDS } from "../model/descriptor.ts";
import { type Locator, locatorOf, type Mapping, PUSH_BYTES, type ResourceKind } from "../model/mapping.ts";
import { applyMappings, type Mappable } from "../model/mapping_rules.ts";
import { attribute, type Expression, type TopLevel, type Variable } from "../wgsl/ast.ts";
import { type Constants, unalias } from "../wgsl/constants.ts";
import { arrayType, contains, isRuntimeSized, type MemoryType, scalarType } from "../wgsl/layout.ts";
import { reject } from "../wgsl/reject.ts";
import type { ResolvedModule } from "../wgsl/resolve.ts";
import type { Types } from "../wgsl/types.ts";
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

export interface Declarations {
  readonly module: ResolvedModule;
  readonly constants: Constants;
  readonly types: Types;
}

type Shape = Pick<Binding, "kind" | "type" | "count" | "handle">;

export function isResource(item: TopLevel): item is Variable {
  return item.kind === "var" && item.qualifiers[0] !== "private" && item.qualifiers[0] !== "workgroup";
}

function kindOf({ module }: Declarations, variable: Variable): ResourceKind {
  const [space, access, excess] = variable.qualifiers;
  if (space === "storage" && !excess && (access ?? "read") === "read") return "readOnlyStorage";
  if (space === "storage" && !excess && access === "read_write") return "readWriteStorage";
  if ((space === "uniform" || space === "immediate") && !access) return "uniform";
  const fix = "write var<uniform>, var<storage, read>, var<storage, read_write>, var<private> or var<workgroup>";
  reject(module.source, variable, `'${variable.name}' has no address space that a kernel can use`, fix);
}

function shapeOf(declarations: Declarations, variable: Variable): Shape {
  const { module: { source }, constants, types } = declarations;
  if (!variable.type || variable.initializer) reject(source, variable, "a binding has a type and no initial value");
  const outer = unalias(variable.type);
  let element: Expression = variable.type;
  let count: number | undefined;
  if (outer.name === "binding_array" && !outer.declaration) {
    const [inner, length, excess] = outer.template ?? [];
    if (!inner || excess) reject(source, outer, "expected binding_array<T> or binding_array<T, N>");
    element = inner;
    count = length ? constants.integer(length, "a binding_array's count", 1) : Infinity;
  }
  const handle = handleType(source, constants, element);
  if (handle) {
    if (variable.qualifiers.length > 0) {
      reject(source, variable, `a ${handle.name} has no address space`, "write 'var'");
    }
    const type = { ...arrayType(scalarType("u32"), DESCRIPTOR_WORDS), name: handle.name };
    return { kind: handle.kind, type, count, handle };
  }
  const kind = kindOf(declarations, variable);
  const type = types.of(element);
  if (kind !== "readWriteStorage" && contains(type, (part) => part.kind === "atomic")) {
    reject(source, variable, `'${variable.name}' holds an atomic, so it must be var<storage, read_write>`);
  }
  if (kind === "uniform" && isRuntimeSized(type)) {
    reject(source, variable, `the uniform '${variable.name}' needs a fixed size`, "use var<storage, read>");
  }
  return { kind, type, count };
}

/** Other stages of the module may bind what no kernel can, such as a multisampled texture. */
function unusedShape(declarations: Declarations, variable: Variable): Shape | undefined {
  try {
    return shapeOf(declarations, variable);
  } catch (error) {
    if (error instanceof CompileError && variable.qualifiers.length === 0) return undefined;
    throw error;
  }
}

/** Where `variable` comes from, if its own declaration says so. */
function declaredOrigin({ module }: Declarations, variable: Variable, shape: Shape): Binding["from"] | undefined {
  const [heap, address] = [attribute(variable, "heap"), attribute(variable, "address")];
  const immediate = variable.qualifiers[0] === "immediate";
  const ways = [heap, address, immediate, attribute(variable, "group") ?? attribute(variable, "binding")];
  if (ways.filter(Boolean).length > 1) {
    reject(module.source, variable, "a binding has only one of @group, @heap, @address and var<immediate>");
  }
  if ((heap ?? address) && shape.count === undefined) {
    reject(module.source, variable, `@${heap ? "heap" : "address"} needs a binding_array`, "write binding_array<T>");
  }
  if (immediate && (shape.count !== undefined || shape.type.size > PUSH_BYTES)) {
    reject(module.source, variable, `var<immediate> must be plain data that fits in ${PUSH_BYTES} bytes of push data`);
  }
  if (address && shape.handle) reject(module.source, variable, `a ${shape.handle.name} has no address`, "use @heap");
  if (heap && shape.handle && isCombined(shape.handle)) {
    const fix = "give it @group, @binding and a mapping, or index a texture and a sampler";
    reject(module.source, variable, "no one heap holds a combined texture", fix);
  }
  if (address) return "address";
  return heap || immediate ? locatorOf({ source: heap ? "constantOffset" : "pushData" }) : undefined;
}

function mappableOf({ module, constants }: Declarations, variable: Variable, shape: Shape): Mappable {
  const [group, binding] = ["group", "binding"].map((name) => {
    const args = attribute(variable, name)?.args;
    if (args?.length !== 1) reject(module.source, variable, `'${variable.name}' needs @group(n) and @binding(n)`);
    return constants.integer(args[0], `@${name}`, 0);
  });
  const { kind, type, count } = shape;
  return { name: variable.name, group, binding, kind, size: type.size, isArray: count !== undefined };
}

/** The bindings among `used`, in the order they are declared. */
export function findBindings(
  declarations: Declarations,
  used: ReadonlySet<TopLevel>,
  mappings: readonly Mapping[],
): Binding[] {
  const { module } = declarations;
  const all = module.items.filter(isResource).flatMap((variable) => {
    const shape = used.has(variable) ? shapeOf(declarations, variable) : unusedShape(declarations, variable);
    if (!shape) return [];
    const from = declaredOrigin(declarations, variable, shape);
    return [{ variable, shape, from, mappable: from ? undefined : mappableOf(declarations, variable, shape) }];
  });
  const own = all.filter(({ variable }) => used.has(variable));
  const taken = new Map<string, string>();
  for (const { variable, mappable } of own) {
    const slot = mappable && `@group(${mappable.group}) @binding(${mappable.binding})`;
    if (slot && taken.has(slot)) reject(module.source, variable, `'${taken.get(slot)}' already has ${slot}`);
    if (slot) taken.set(slot, variable.name);
  }
  const mappables = (list: typeof all): Mappable[] => list.flatMap(({ mappable }) => mappable ?? []);
  const locators = applyMappings(mappings, mappables(all), mappables(own));
  const shared = new Map<string, number>();
  const memoryPort = ({ handle }: Shape, port: number): number => {
    if (!handle) return port;
    const key = isSampled(handle) ? "sampled" : handle.name;
    if (!shared.has(key)) shared.set(key, port);
    return shared.get(key)!;
  };
  return own.map(({ variable, shape, from, mappable }, port) => ({
    name: variable.name,
    variable,
    port,
    memoryPort: memoryPort(shape, port),
    ...shape,
    from: from ?? locators.get(mappable!) ?? "argument",
  }));
}
