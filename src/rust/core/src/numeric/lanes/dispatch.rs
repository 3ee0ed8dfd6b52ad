//! Choosing the instructions at run time.

use super::instructions::Work;
use super::portable::Portable;

/// Runs `work` with the best instructions that the processor has, or with the `portable` ones.
#[inline(always)]
pub(crate) fn dispatch<W: Work>(portable: bool, work: W) -> W::Output {
    if !portable {
        #[cfg(target_arch = "x86_64")]
        if let Some(cpu) = super::avx2::Avx2::detect() {
            return cpu.run(work);
        }
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        return work.run(super::neon::Neon);
    }
    work.run(Portable)
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::numeric::lanes::instructions::{Instructions, Row};
    use crate::numeric::lanes::vector::{mask, Bytes, Lanes, LANES};
    use crate::runtime::Streams;

    struct EveryOperation;

    impl Work for EveryOperation {
        type Output = ();

        fn run(self, cpu: impl Instructions) {
            let mut stream = Streams::new(1).stream(0);
            let (width, mut packed) = (38, vec![0u8; 38 * LANES + 16]);
            stream.fill(&mut packed[..]);
            let mut columns = [Bytes::default(); 48];
            cpu.transpose(&packed, width, &mut columns);
            let table: [u8; 16] = stream.gen();
            let rows = Vec::from_iter((0..256).map(|_| stream.gen::<Row>()));
            for (index, column) in columns.iter().enumerate().take(width) {
                let found = cpu.look_up(&table, &Bytes::from_fn(|lane| column[lane] & 15));
                let bits = cpu.bits(&Bytes::from_fn(|lane| mask(column[lane] > 99)));
                let fields = cpu.gather(&rows, &Lanes::from_fn(|lane| u16::from(column[lane])));
                for lane in 0..LANES {
                    let byte = packed[lane * width + index];
                    assert_eq!(column[lane], byte);
                    assert_eq!(found[lane], table[usize::from(byte & 15)]);
                    assert_eq!(bits >> lane & 1 == 1, byte > 99);
                    assert_eq!(fields.map(|field| field[lane]), rows[usize::from(byte)]);
                }
            }
        }
    }

    #[test]
    fn every_set_of_instructions_does_what_they_say() {
        dispatch(false, EveryOperation);
        dispatch(true, EveryOperation);
    }
}
