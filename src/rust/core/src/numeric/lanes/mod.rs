//! Vectors with one problem, such as a marker or a draw, in each lane.
//!
//! Lane-wise loops are left to the compiler. The operations that it cannot vectorise have a
//! form for AVX2, one for NEON and a portable one. All three give the same digits.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod dispatch;
mod floats;
mod instructions;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod portable;
mod vector;

pub(crate) use dispatch::dispatch;
pub(crate) use floats::Floats;
pub(crate) use instructions::{Instructions, Work};
pub(crate) use vector::{mask, Bytes, Lanes, LANES};
