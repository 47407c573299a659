/** Calls `visit` on each of `items`, also after it has thrown for one. Then it throws the first error. */
export function forAll<T>(items: Iterable<T>, visit: (item: T) => void): void {
  const errors: unknown[] = [];
  for (const item of items) {
    try {
      visit(item);
    } catch (error) {
      if (errors.length === 0) errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}
