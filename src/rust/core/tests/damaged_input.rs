//! No parser panics on a valid file that is cut short or has a byte changed.

mod any_input;

const VCF: &str = "v##\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\n\
                   1\t5\tr\tA\tG\t.\t.\t.\tGT\t0/1\t./.\nX\t6\t.\tA\tG,T\t.\t.\t.\tGT:DP\t2:4\t0|1\n";

#[test]
fn damaged_files_never_panic() {
    let samples: [&[u8]; 7] = [
        VCF.as_bytes(),
        b"b\x6c\x1b\x01\x12\x34\x56\x78",
        b"i1 rs1 0 5 A G\nX . 0 6 T C\n",
        b"pa b\nf 1 0 0 1 1 A G 1 2\nf 2 0 0 2 2 G G 0 0\n",
        b"qf 1 0 0 1 1 AG 1/2\n",
        b"xA/G\nAG\n114/118\n12\n",
        b",a,\"b,\"\"\n\",c\n1,2,3",
    ];
    for sample in samples {
        for at in 1..sample.len() {
            any_input::parse(&sample[..at]);
            for byte in [0, b'\t', b'\n', b'\r', b' ', b'"', b'/', b',', b'9', 0xc3] {
                let mut changed = sample.to_vec();
                changed[at] = byte;
                any_input::parse(&changed);
            }
        }
    }
}
