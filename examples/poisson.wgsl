// Conjugate gradient for A x = b, where A is the five-point Laplacian of an n by n grid with zero around it.
override n: u32;

struct State {
  rr: f32,      // r · r
  alpha: f32,
  beta: f32,
  error: f32,   // |r| / |b|
  steps: u32,
}

@group(0) @binding(0) var<storage, read> b: array<f32>;
@group(0) @binding(1) var<storage, read_write> x: array<f32>;
@group(0) @binding(2) var<storage, read_write> r: array<f32>;   // b - A x
@group(0) @binding(3) var<storage, read_write> p: array<f32>;   // the direction of the next step
@group(0) @binding(4) var<storage, read_write> q: array<f32>;   // A p
@group(0) @binding(5) var<storage, read_write> state: State;

var<workgroup> parts: array<vec2f, 64>;

// Two sums over the workgroup. Only lane 0 may use the result.
fn total(lane: u32, part: vec2f) -> vec2f {
  parts[lane] = part;
  for (var half = 32u; half > 0; half /= 2) {
    workgroupBarrier();
    if lane < half { parts[lane] += parts[lane + half]; }
  }
  return parts[lane];
}

@compute @workgroup_size(64) fn turn(@builtin(global_invocation_id) id: vec3u) {
  if id.x < n * n { p[id.x] = r[id.x] + state.beta * p[id.x]; }
}

@compute @workgroup_size(8, 8) fn multiply(@builtin(global_invocation_id) id: vec3u) {
  if id.x >= n || id.y >= n { return; }
  let i = id.y * n + id.x;
  var sum = 4 * p[i];
  if id.x > 0 { sum -= p[i - 1]; }
  if id.x < n - 1 { sum -= p[i + 1]; }
  if id.y > 0 { sum -= p[i - n]; }
  if id.y < n - 1 { sum -= p[i + n]; }
  q[i] = sum;
}

@compute @workgroup_size(64) fn aim(@builtin(local_invocation_index) lane: u32) {
  var part = vec2f();
  for (var i = lane; i < n * n; i += 64) { part += vec2f(r[i] * r[i], p[i] * q[i]); }
  let sums = total(lane, part);
  if lane == 0 {
    state.rr = sums.x;
    state.alpha = sums.x / sums.y;
  }
}

@compute @workgroup_size(64) fn advance(@builtin(global_invocation_id) id: vec3u) {
  if id.x >= n * n { return; }
  x[id.x] += state.alpha * p[id.x];
  r[id.x] -= state.alpha * q[id.x];
}

@compute @workgroup_size(64) fn measure(@builtin(local_invocation_index) lane: u32) {
  var part = vec2f();
  for (var i = lane; i < n * n; i += 64) { part += vec2f(r[i] * r[i], b[i] * b[i]); }
  let sums = total(lane, part);
  if lane == 0 {
    state.beta = sums.x / state.rr;
    state.error = sqrt(sums.x / sums.y);
    state.steps++;
  }
}
