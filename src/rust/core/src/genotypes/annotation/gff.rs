//! The genes of a GTF or GFF3 file.
//!
//! A gene is its own line. One that has none is its transcripts, each from its first part to its
//! last. GTF ties parts to a gene by `gene_id`, and GFF3 by `Parent`, which may name a later line.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::attributes::{unescaped, Attributes};
use super::interval::{ordered, position, unquoted, Interval, Omission, Parsed};
use super::ontology::FeatureClass;

fn first_filled<'a>(values: impl IntoIterator<Item = &'a str>) -> &'a str {
    let mut values = values.into_iter();
    values.find(|value| !value.is_empty()).unwrap_or_default()
}

fn bounds<'a>(fields: impl Iterator<Item = &'a str>) -> Option<[u64; 2]> {
    let mut fields = fields.skip(3).map(position);
    Some([fields.next()??, fields.next()??])
}

pub(super) fn has_bounds(line: &str) -> bool {
    bounds(line.split('\t')).is_some() || bounds(line.split_whitespace()).is_some()
}

/// A line that may give a region, or several lines of one transcript.
#[derive(Debug)]
struct Candidate {
    interval: Interval,
    class: FeatureClass,
    feature_type: String,
    /// `ID` and `Parent`, as written.
    own_id: String,
    parents: String,
    has_gene_id: bool,
}

#[derive(Debug, Default)]
pub(super) struct Features {
    candidates: Vec<Candidate>,
    /// Every `ID`, and whether it is a gene's.
    ids: HashMap<String, bool>,
    /// But those of exons, one to a line: they are millions, and hardly ever a parent.
    exon_ids: String,
    /// Places among the candidates: of the last gene, and of each transcript that is in parts.
    last_gene: Option<usize>,
    transcripts: HashMap<String, usize>,
}

impl Features {
    pub fn add(&mut self, line: &str) -> Parsed<()> {
        let fields = Vec::from_iter(line.splitn(10, '\t'));
        if fields.len() < 9 {
            return Err("does not have the nine tab-separated columns of GTF and GFF");
        }
        let bounds = bounds(fields.iter().copied());
        let bounds = ordered(bounds.ok_or("lacks a start and an end in columns 4 and 5")?)?;
        let (chromosome, class) = (unquoted(fields[0]), FeatureClass::of(fields[2]));
        let attributes = Attributes::parse(fields[8]);
        let (own_id, is_gene) = (attributes.id, class == FeatureClass::Gene);
        // A mature RNA or a protein is no part of what it derives from, but is of the same gene.
        let parents = match attributes.parent {
            "" if !is_gene => attributes.derives_from,
            named => named,
        };
        let is_part = self.is_part(class, parents);
        if !own_id.is_empty() && fields[2] == "exon" {
            self.exon_ids.extend([own_id, "\n"]);
        } else if !own_id.is_empty() {
            *self.ids.entry(own_id.to_owned()).or_default() |= is_gene;
        }
        if is_part {
            return Ok(());
        }
        let gene_id = attributes.gene_id;
        let is_whole = is_gene || gene_id.is_empty() && parents.is_empty();
        let id = first_filled([gene_id, if is_whole { own_id } else { parents }]);
        if !is_whole {
            if parents.is_empty() && self.last_gene_covers(id, chromosome, bounds) {
                return Ok(());
            }
            // Transcript by transcript, because one gene_id can have copies far apart.
            let key = [id, chromosome, parents, attributes.transcript_id].join("\t");
            let index = *self.transcripts.entry(key).or_insert(self.candidates.len());
            if let Some(known) = self.candidates.get_mut(index) {
                let [start, end] = known.interval.bounds;
                known.interval.bounds = [start.min(bounds[0]), end.max(bounds[1])];
                return Ok(());
            }
        }
        if is_gene {
            self.last_gene = Some(self.candidates.len());
        }
        // The Name of a part is not its gene's.
        let own_name = if is_whole || own_id.ends_with(id) {
            attributes.name
        } else {
            ""
        };
        self.candidates.push(Candidate {
            interval: Interval {
                id: unescaped(id),
                name: unescaped(first_filled([
                    attributes.gene_name,
                    own_name,
                    attributes.gene,
                    id,
                ])),
                chromosome: unescaped(chromosome),
                bounds,
            },
            class,
            feature_type: fields[2].to_owned(),
            own_id: own_id.to_owned(),
            parents: parents.to_owned(),
            has_gene_id: !gene_id.is_empty(),
        });
        Ok(())
    }

    /// Whether a parent has been read. A gene may lie in an operon, and is a part only of a gene,
    /// as the segments of immune genes are.
    fn is_part(&self, class: FeatureClass, parents: &str) -> bool {
        let holds = |&is_gene: &bool| is_gene || class != FeatureClass::Gene;
        let mut known = parents.split(',').filter_map(|parent| self.ids.get(parent));
        !parents.is_empty() && known.any(holds)
    }

    fn last_gene_covers(&self, id: &str, chromosome: &str, bounds: [u64; 2]) -> bool {
        self.last_gene.is_some_and(|place| {
            let gene = &self.candidates[place].interval;
            (&gene.id[..], &gene.chromosome[..]) == (id, chromosome)
                && gene.bounds[0] <= bounds[0]
                && bounds[1] <= gene.bounds[1]
        })
    }

    /// The genes, in the file's order. A file without any gives its other features.
    pub fn finish(mut self) -> (Vec<Interval>, Vec<Omission>) {
        let mut candidates = std::mem::take(&mut self.candidates);
        let sought: HashSet<&str> = candidates
            .iter()
            .flat_map(|own| own.parents.split(','))
            .collect();
        for exon in self.exon_ids.lines().filter(|id| sought.contains(id)) {
            self.ids.entry(exon.to_owned()).or_default();
        }
        candidates
            .retain(|own| own.parents == own.own_id || !self.is_part(own.class, &own.parents));
        let is_gene = |own: &Candidate| own.class == FeatureClass::Gene || own.has_gene_id;
        let has_genes = candidates.iter().any(is_gene);
        let (mut kept, others): (Vec<_>, Vec<_>) = candidates
            .into_iter()
            .partition(|own| !has_genes || is_gene(own) || own.class == FeatureClass::Transcribed);
        // GENCODE gives a gene on X and its copy on Y one gene_id, and files that were joined can
        // give two genes one ID.
        separate_genes(
            &mut kept,
            |gene| &gene.own_id,
            |gene| unescaped(&gene.own_id),
        );
        separate_genes(&mut kept, |gene| &gene.interval.name, |_| String::new());
        let intervals = kept.into_iter().map(|own| own.interval).collect();
        (intervals, count_types(&others))
    }
}

/// Gives a `new_id` to the genes that share an id but not their `identity`.
fn separate_genes(
    candidates: &mut [Candidate],
    identity: fn(&Candidate) -> &String,
    new_id: fn(&Candidate) -> String,
) {
    let is_gene = |own: &Candidate| own.class == FeatureClass::Gene;
    let (mut first, mut shared) = (HashMap::new(), HashSet::new());
    for gene in candidates.iter().filter(|own| is_gene(own)) {
        if *first.entry(&gene.interval.id).or_insert(identity(gene)) != identity(gene) {
            shared.insert(gene.interval.id.clone());
        }
    }
    for gene in candidates {
        if is_gene(gene) && shared.contains(&gene.interval.id) {
            gene.interval.id = new_id(gene);
        }
    }
}

fn count_types(candidates: &[Candidate]) -> Vec<Omission> {
    let mut counts = BTreeMap::new();
    for own in candidates {
        let may_be_genes = own.class == FeatureClass::Doubtful;
        *counts.entry((&own.feature_type, may_be_genes)).or_default() += 1;
    }
    let omission = |((feature_type, may_be_genes), count): ((&String, bool), usize)| Omission {
        feature_type: feature_type.clone(),
        count,
        may_be_genes,
    };
    counts.into_iter().map(omission).collect()
}
