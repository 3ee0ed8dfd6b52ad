//! No parser panics on a valid file that is cut short or has a byte changed.

mod any_input;

const VCF: &str = "v##\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\n\
                   1\t5\tr\tA\tG\t.\t.\t.\tGT\t0/1\t./.\nX\t6\t.\tA\tG,T\t.\t.\t.\tGT:DP\t2:4\t0|1\n";

/// One record with two ALTs, GT and DP, for two samples.
fn bcf() -> Vec<u8> {
    let header = b"##contig=<ID=X>\n##FORMAT=<ID=GT>\n##FORMAT=<ID=DP,IDX=2>\n\
                   #CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\n\0";
    let shared = [
        &[0; 18][..],
        &[3, 0, 2, 0, 0, 2],
        b"\x07\x17A\x17G\x17T\x11\0",
    ]
    .concat();
    let individual = [0x11, 1, 0x21, 2, 6, 4, 0x81, 0x11, 2, 0x11, 9, 0];
    let length = |part: &[u8]| (part.len() as u32).to_le_bytes();
    let lengths = [length(&shared), length(&individual)].concat();
    [
        &b"fBCF\x02\x02"[..],
        &length(header),
        header,
        &lengths,
        &shared,
        &individual,
    ]
    .concat()
}

/// Four samples: a plain record with both patch sets, then an inverted, a one-bit and a sparse one.
const PGEN: &[u8] =
    b"n\x6c\x1b\x10\x04\0\0\0\x04\0\0\0\x40\x1a\0\0\0\0\0\0\0\x38\x41\x06\x03\x03\x04\
                      \xe4\x10\x01\x01\x02\x01\x01\x01\x02\x01\x05\x00\x02\x00\x09\x02";

#[test]
fn damaged_files_never_panic() {
    let bcf = bcf();
    let samples: [&[u8]; 16] = [
        &bcf,
        PGEN,
        b"atrack x\nchr1\t0\t5\tA\n2 1e3 2000\n",
        b"a1\t.\tgene\t1\t9\t.\t+\t.\tID=g;Name=a%2Cb\n##FASTA\n>1\n",
        b"a1\t.\texon\t1\t9\t.\t+\t.\tgene_id \"g\"; transcript_id \"t\";\n",
        b"A\xf2\xf7t\xf8g\xf0\xf7g\xf9\xfd0\xf1\xf7g\xf3\xfah\xfbt\xff1",
        b"a\x28\xb5\x2f\xfd\0\0\x41\0\x001 0 5 A\n",
        b"r##chrSet=<autosomePairCt=26,X>\n#CHROM POS ID REF ALT FILTER\n1 5 . A G,T PASS\n",
        b"s#FID IID SEX\nf a 1\n",
        VCF.as_bytes(),
        b"b\x6c\x1b\x01\x12\x34\x56\x78",
        b"i1 rs1 0 5 A G\nX . 0 6 T C\n",
        b"pa b\nf 1 0 0 1 1 A G 1 2\nf 2 0 0 2 2 G G 0 0\n",
        b"qf 1 0 0 1 1 AG 1/2\n",
        b"xA/G\nAG\n114/118\n12\n",
        b",a,\"b,\"\"\n\",c\n1,2,3",
    ];
    for sample in samples {
        assert_eq!(any_input::parse(sample), Ok(()));
        for at in 1..sample.len() {
            let _ = any_input::parse(&sample[..at]);
            for byte in [
                0, b'\t', b'\n', b'\r', b' ', b'"', b'/', b',', b'9', 0xc3, 0x0f, 0x80, 0xf3, 0xff,
            ] {
                let mut changed = sample.to_vec();
                changed[at] = byte;
                let _ = any_input::parse(&changed);
            }
        }
    }
}
