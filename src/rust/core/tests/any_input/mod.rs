//! Feeds any bytes to a parser, which may refuse them but must not panic. The fuzzer shares this.

use std::path::PathBuf;

use kinstat_core::genotypes::{
    calls_from_text, index_vcf, parse_bim, parse_map, parse_ped, read_whole, BedFile, Block,
    Source, VcfFile, BLOCK_MARKERS,
};
use kinstat_core::pedigree::table_records;
use kinstat_core::runtime::Job;
use kinstat_core::Result;

fn as_file(bytes: &[u8]) -> PathBuf {
    let path = std::env::temp_dir().join(format!("kinstat-any-input-{}", std::process::id()));
    std::fs::write(&path, bytes).expect("the temporary folder is writable");
    path
}

fn read_calls(source: &dyn Source, markers: usize) -> Result<()> {
    let (mut cursor, mut block) = (source.open()?, Block::new(source.samples()));
    for chunk in Vec::from_iter(0..markers).chunks(BLOCK_MARKERS) {
        cursor.load(chunk, &mut block)?;
        for (slot, sample) in (0..chunk.len())
            .flat_map(|slot| (0..source.samples()).map(move |sample| (slot, sample)))
        {
            let [first, second] = block.call(slot, sample);
            assert_eq!(first == 0, second == 0);
        }
    }
    Ok(())
}

fn read_file(kind: u8, bytes: &[u8]) -> Result<()> {
    let path = as_file(bytes);
    let outcome = if kind == b'b' {
        let markers = bytes.len().saturating_sub(3) / 2;
        BedFile::new(&path, 7, markers).and_then(|bed| read_calls(&bed, markers))
    } else {
        read_whole(&path)
            .and(index_vcf(&Job::default(), &path))
            .and_then(|index| {
                let markers = index.lines.len();
                read_calls(
                    &VcfFile::new(&path, index.samples.len(), index.bookmarks, index.lines)?,
                    markers,
                )
            })
    };
    std::fs::remove_file(path).expect("the file was just written");
    outcome
}

/// The first byte picks the parser.
pub fn parse(data: &[u8]) {
    let Some((&kind, bytes)) = data.split_first() else {
        return;
    };
    let text = String::from_utf8_lossy(bytes);
    let _ = match kind {
        b'b' | b'v' => read_file(kind, bytes),
        b'i' => parse_bim(&text, "bim").map(|markers| markers.names().for_each(drop)),
        b'm' => parse_map(&text, "map").map(drop),
        b'p' | b'q' => {
            parse_ped(&Job::default(), &text, "ped", (kind == b'q').then_some(2)).map(drop)
        }
        b'g' | b'x' => calls_from_text(text.lines(), kind == b'x').map(drop),
        _ => {
            return table_records(bytes, kind)
                .iter()
                .for_each(|record| assert!(record.filled <= record.fields))
        }
    };
}
