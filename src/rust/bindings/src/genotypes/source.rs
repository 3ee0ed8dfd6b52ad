//! The genotypes that `genotype_source()` describes in R.

use std::path::Path;

use kinstat_core::genotypes::{
    open_pgen, BedFile, Bookmark, CallFilter, CallTable, Joined, Part, Source, Spool, Store,
    VariantFile,
};
use kinstat_core::Result;

use crate::values::Fields;

impl Fields {
    pub fn path(&self) -> Result<&Path> {
        self.text("path").map(Path::new)
    }

    pub fn call_filter(&self) -> Result<CallFilter> {
        Ok(CallFilter {
            min_depth: self.number("min_depth")?,
            min_quality: self.number("min_quality")?,
        })
    }

    /// The files of a source that has several. They must outlive it.
    pub fn genotype_parts(&self) -> Result<Vec<Self>> {
        Ok(self.maybe("parts", Self::lists)?.unwrap_or_default())
    }

    pub fn genotype_source<'a>(&'a self, parts: &'a [Self]) -> Result<Box<dyn Source + 'a>> {
        let samples = self.count("samples")?;
        Ok(match self.text("format")? {
            "bed" => Box::new(BedFile::new(
                self.path()?,
                samples,
                self.count("variants")?,
            )?),
            "pgen" => {
                let markers = self
                    .indices("variant")?
                    .into_iter()
                    .zip(self.counts("alternates")?);
                open_pgen(
                    self.path()?,
                    samples,
                    self.count("variants")?,
                    markers.collect(),
                )?
            }
            "vcf" | "bcf" => {
                let offset = self.doubles("offset")?;
                let skip = self.doubles("skip")?;
                let line = self.doubles("line")?;
                let place = |k: usize| {
                    (
                        Bookmark {
                            offset: offset[k] as u64,
                            skip: skip[k] as u64,
                        },
                        line[k] as usize,
                    )
                };
                let places = (0..line.len()).map(place).collect();
                Box::new(VariantFile::new(
                    self.path()?,
                    samples,
                    places,
                    self.call_filter()?,
                )?)
            }
            "spool" => {
                let places = self.doubles("offset")?.iter().zip(self.doubles("size")?);
                let store = match self.maybe("bytes", Self::bytes)? {
                    Some(bytes) => Store::Memory(bytes),
                    None => Store::File(self.path()?.to_owned()),
                };
                let places = places
                    .map(|(&offset, &size)| (offset as u64, size as usize))
                    .collect();
                Box::new(Spool {
                    store,
                    samples,
                    places,
                })
            }
            "several" => {
                let part = |part: &'a Self| {
                    Ok(Part {
                        source: part.genotype_source(&[])?,
                        order: part.maybe("order", Self::optional_indices)?,
                    })
                };
                Box::new(Joined {
                    parts: parts.iter().map(part).collect::<Result<_>>()?,
                    samples,
                    places: self
                        .indices("part")?
                        .into_iter()
                        .zip(self.indices("within")?)
                        .collect(),
                })
            }
            _ => Box::new(CallTable::new(self.bytes("calls")?, samples)),
        })
    }
}
