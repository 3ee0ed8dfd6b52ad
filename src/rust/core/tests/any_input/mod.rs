//! Feeds any bytes to a parser, which may refuse them but must not panic. The fuzzer shares this.

use std::path::{Path, PathBuf};

use kinstat_core::genotypes::{
    calls_from_text, list_variants, open_pgen, parse_bim, parse_map, parse_ped, parse_psam,
    read_annotation, read_pvar, read_whole, Annotation, BedFile, Block, Call, CallFilter, Evidence,
    Genome, Source, Spool, SpoolWriter, Store, VariantFile, BLOCK_MARKERS,
};
use kinstat_core::pedigree::table_records;
use kinstat_core::runtime::Job;
use kinstat_core::Result;

fn as_file(bytes: &[u8]) -> PathBuf {
    let path = std::env::temp_dir().join(format!("kinstat-any-input-{}", std::process::id()));
    std::fs::write(&path, bytes).expect("the temporary folder is writable");
    path
}

fn read_calls(source: &dyn Source, markers: usize) -> Result<Vec<Call>> {
    let (mut cursor, mut block, mut calls) =
        (source.open()?, Block::new(source.samples()), Vec::new());
    for chunk in Vec::from_iter(0..markers).chunks(BLOCK_MARKERS) {
        cursor.load(chunk, &mut block)?;
        for slot in 0..chunk.len() {
            calls.extend((0..source.samples()).map(|sample| block.call(slot, sample)));
        }
    }
    assert!(calls
        .iter()
        .all(|[first, second]| (*first == 0) == (*second == 0)));
    Ok(calls)
}

/// VCF or BCF. What is read by seeking must be what was spooled on the way.
fn read_variants(path: &Path, filter: CallFilter) -> Result<()> {
    let spooled = path.with_extension("spool");
    let mut writer = SpoolWriter::new(&spooled);
    let listing = list_variants(&Job::default(), path, filter, Some(&mut writer));
    let bounds = writer.finish().expect("the temporary folder is writable");
    let bytes =
        std::fs::read(&spooled).and_then(|bytes| std::fs::remove_file(&spooled).map(|()| bytes));
    let (listing, bytes) = (listing?, bytes.expect("the spool was just written"));
    let samples = listing.header.samples.len();
    let markers = listing.places.len();
    let meta = &listing.header.meta;
    let evidence = Evidence {
        contigs: meta
            .contigs
            .iter()
            .map(|(name, length)| (&name[..], *length))
            .collect(),
        seen: listing
            .markers
            .chromosomes
            .levels
            .iter()
            .map(|name| (&name[..], 1.0))
            .collect(),
        assembly: meta.assembly.iter().map(String::as_str).collect(),
    };
    Genome::infer(&evidence, meta.autosomes, None);
    let places = bounds
        .windows(2)
        .map(|pair| (pair[0], (pair[1] - pair[0]) as usize))
        .collect();
    let spool = Spool {
        store: Store::Memory(&bytes),
        samples,
        places,
    };
    let file = VariantFile::new(path, samples, listing.places, filter)?;
    assert_eq!(read_calls(&file, markers), read_calls(&spool, markers));
    Ok(())
}

/// As if the .pvar and .psam agreed with the header, and gave the variants ever more alleles.
fn read_pgen(path: &Path, bytes: &[u8]) -> Result<()> {
    let short = |at: usize| {
        bytes
            .get(at..at + 2)
            .map_or(1, |two| usize::from(two[0]) + 256 * usize::from(two[1] & 3))
    };
    let (variants, samples) = (short(3), short(7).max(1));
    let markers = (0..variants).map(|variant| (variant, [2, 1, 3, 6, 20, 300][variant % 6]));
    read_calls(
        open_pgen(path, samples, variants, markers.collect())?.as_ref(),
        variants,
    )
    .map(drop)
}

/// R cannot hold a zero byte in a string, and takes the bounds to be in order.
fn check_annotation(annotation: Annotation) {
    let intervals = annotation.intervals.iter();
    let mut texts = (intervals.clone())
        .flat_map(|own| [&own.id, &own.name, &own.chromosome])
        .chain(annotation.omissions.iter().map(|own| &own.feature_type))
        .chain(&annotation.comments);
    assert!(texts.all(|text| !text.contains('\0')));
    // A interval of BED may be empty.
    let slack = u64::from(annotation.is_bed);
    intervals.for_each(|own| assert!(own.bounds[0] <= own.bounds[1] + slack));
}

/// Random bytes hardly ever make nine columns, so the highest stand for parts of a line.
fn with_annotation_words(bytes: &[u8]) -> Vec<u8> {
    const WORDS: [&str; 16] = [
        "\n1\t.\tgene\t5\t9\t.\t+\t.\t",
        "\n2\t.\tSO:0000336\t1\t7\t.\t+\t.\t",
        "\n1\t.\tmRNA\t5\t8\t.\t+\t.\t",
        "\n1\t.\texon\t2\t12\t.\t+\t.\t",
        "\n1\t.\t",
        "\t3\t4\t.\t+\t.\t",
        "\n1 0\t5",
        ";ID=",
        ";Parent=",
        ";Name=",
        ";gene_id \"",
        ";transcript_id \"",
        "_with_",
        "%0",
        "\n##FASTA",
        "\n>",
    ];
    let mut text = Vec::new();
    for &byte in bytes {
        match byte.checked_sub(0xf0) {
            Some(word) => text.extend(WORDS[usize::from(word)].as_bytes()),
            None => text.push(byte),
        }
    }
    text
}

fn read_file(kind: u8, bytes: &[u8]) -> Result<()> {
    let path = as_file(bytes);
    let outcome = match kind {
        b'b' => {
            let markers = bytes.len().saturating_sub(3) / 2;
            BedFile::new(&path, 7, markers).and_then(|bed| read_calls(&bed, markers).map(drop))
        }
        b'a' => read_annotation(&Job::default(), &path).map(check_annotation),
        b'n' => read_pgen(&path, bytes),
        b'r' => read_pvar(&Job::default(), &path).map(|list| list.markers.names().for_each(drop)),
        b'f' => read_variants(
            &path,
            CallFilter {
                min_depth: 3.0,
                min_quality: 20.0,
            },
        ),
        _ => read_whole(&path).and(read_variants(&path, CallFilter::default())),
    };
    std::fs::remove_file(path).expect("the file was just written");
    outcome
}

/// The first byte picks the parser.
pub fn parse(data: &[u8]) -> Result<()> {
    let Some((&kind, bytes)) = data.split_first() else {
        return Ok(());
    };
    let text = String::from_utf8_lossy(bytes);
    match kind {
        b'a' | b'b' | b'f' | b'n' | b'r' | b'v' => read_file(kind, bytes),
        b'A' => read_file(b'a', &with_annotation_words(bytes)),
        b's' => parse_psam(&text, "psam").map(drop),
        b'i' => parse_bim(&text, "bim").map(|markers| markers.names().for_each(drop)),
        b'm' => parse_map(&text, "map").map(drop),
        b'p' | b'q' => {
            parse_ped(&Job::default(), &text, "ped", (kind == b'q').then_some(2)).map(drop)
        }
        b'g' | b'x' => calls_from_text(text.lines(), kind == b'x').map(drop),
        _ => {
            table_records(bytes, kind)
                .iter()
                .for_each(|record| assert!(record.filled <= record.fields));
            Ok(())
        }
    }
}
