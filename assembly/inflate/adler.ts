const MODULUS: u64 = 65521;
/** The sums of this many bytes cannot overflow their lanes. */
const RUN: usize = 4096;

// @inline
function total(lanes: v128): u64 {
  const low = u64(u32(i32x4.extract_lane(lanes, 0))) + u32(i32x4.extract_lane(lanes, 1));
  return low + u32(i32x4.extract_lane(lanes, 2)) + u32(i32x4.extract_lane(lanes, 3));
}

/** RFC 1950's checksum, sixteen bytes at a time. */
export function adler32(previous: u32, start: usize, end: usize): u32 {
  const firstWeights = i16x8(16, 15, 14, 13, 12, 11, 10, 9);
  const lastWeights = i16x8(8, 7, 6, 5, 4, 3, 2, 1);
  const ones = i16x8.splat(1);
  let low: u64 = previous & 0xffff;
  let high: u64 = previous >> 16;
  let at = start;
  for (; at + RUN <= end; at += RUN) {
    let sums = i32x4.splat(0);
    let earlier = sums;
    let weighted = sums;
    for (let next = at; next < at + RUN; next += 16) {
      const first = v128.load8x8_u(next);
      const last = v128.load8x8_u(next, 8);
      earlier = i32x4.add(earlier, sums);
      sums = i32x4.add(sums, i32x4.dot_i16x8_s(i16x8.add(first, last), ones));
      weighted = i32x4.add(weighted, i32x4.dot_i16x8_s(first, firstWeights));
      weighted = i32x4.add(weighted, i32x4.dot_i16x8_s(last, lastWeights));
    }
    high = (high + low * RUN + total(earlier) * 16 + total(weighted)) % MODULUS;
    low = (low + total(sums)) % MODULUS;
  }
  for (; at < end; at++) high += low += load<u8>(at);
  return u32(((high % MODULUS) << 16) | (low % MODULUS));
}
