// The steps of the conjugate gradient method, which solves A x = b for a symmetric, positive definite A.

@group(0) @binding(0) var<storage, read> matrix: array<f32>;
@group(0) @binding(1) var<storage, read> a: array<f32>;
@group(0) @binding(2) var<storage, read> b: array<f32>;
@group(0) @binding(3) var<storage, read> numerator: f32;
@group(0) @binding(4) var<storage, read> denominator: f32;
@group(0) @binding(5) var<storage, read_write> y: array<f32>;
@group(0) @binding(6) var<storage, read_write> total: f32;

// y = matrix a
@compute @workgroup_size(64)
fn multiply(@builtin(global_invocation_id) id: vec3u) {
  let n = arrayLength(&a);
  if id.x >= n { return; }
  var sum = 0.0;
  for (var j = 0u; j < n; j++) { sum += matrix[id.x * n + j] * a[j]; }
  y[id.x] = sum;
}

var<workgroup> partial: array<f32, 64>;

// total = a · b, by one workgroup
@compute @workgroup_size(64)
fn dot_product(@builtin(local_invocation_index) lane: u32) {
  var sum = 0.0;
  for (var i = lane; i < arrayLength(&a); i += 64u) { sum += a[i] * b[i]; }
  partial[lane] = sum;
  for (var half = 32u; half > 0u; half /= 2u) {
    workgroupBarrier();
    if lane < half { partial[lane] += partial[lane + half]; }
  }
  if lane == 0u { total = partial[0]; }
}

// Both are zero once the solution is exact.
fn ratio() -> f32 {
  return select(0.0, numerator / denominator, denominator > 0.0);
}

@compute @workgroup_size(64)
fn add_scaled(@builtin(global_invocation_id) id: vec3u) {
  if id.x < arrayLength(&y) { y[id.x] += ratio() * a[id.x]; }
}

@compute @workgroup_size(64)
fn subtract_scaled(@builtin(global_invocation_id) id: vec3u) {
  if id.x < arrayLength(&y) { y[id.x] -= ratio() * a[id.x]; }
}

@compute @workgroup_size(64)
fn turn(@builtin(global_invocation_id) id: vec3u) {
  if id.x < arrayLength(&y) { y[id.x] = a[id.x] + ratio() * y[id.x]; }
}
