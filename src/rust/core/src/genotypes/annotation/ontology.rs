//! The types of feature in the Sequence Ontology, which GFF3 gives by name or by accession.

/// The accessions of gene, pseudogene and gene_segment with all their subtypes, and of the
/// segments of immune genes, in the ontology's release of November 2015.
const GENE_ACCESSIONS: &[u32] = &[
    43, 44, 87, 88, 89, 90, 91, 92, 93, 94, 95, 96, 97, 98, 99, 100, 111, 127, 128, 129, 138, 280,
    281, 283, 285, 287, 288, 336, 363, 373, 451, 455, 456, 458, 459, 466, 470, 478, 510, 548, 572,
    574, 576, 654, 690, 692, 693, 697, 698, 704, 710, 711, 712, 721, 722, 816, 818, 888, 889, 890,
    891, 892, 896, 897, 898, 902, 941, 975, 996, 1044, 1217, 1219, 1224, 1225, 1226, 1227, 1263,
    1264, 1265, 1266, 1267, 1268, 1269, 1271, 1272, 1431, 1434, 1637, 1638, 1639, 1640, 1641, 1643,
    1739, 1740, 1741, 1758, 1759, 1760, 1841, 1867, 1868, 1869, 1897, 2097, 2098, 2099, 2100, 2101,
    2102, 2103, 2104, 2105, 2106, 2107, 2108, 2109, 2110, 2121, 2122, 2123, 2124, 2125, 2126, 2127,
    2133, 2134, 2135, 2136, 2137, 5853, 1001196, 3000000,
];

/// transcript, primary_transcript, mRNA, ncRNA, exon and CDS.
const TRANSCRIBED_ACCESSIONS: [u32; 6] = [673, 185, 234, 655, 147, 316];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum FeatureClass {
    Gene,
    /// A transcript or a part of one, which stands for its gene if that has no line.
    Transcribed,
    /// An accession that is not listed here, or a name that hints at a gene.
    Doubtful,
    Other,
}

impl FeatureClass {
    pub fn of(feature_type: &str) -> Self {
        let name = feature_type.trim().to_ascii_lowercase();
        if let Some(digits) = name.strip_prefix("so:") {
            return match digits.parse() {
                Ok(number) if GENE_ACCESSIONS.contains(&number) => Self::Gene,
                Ok(number) if TRANSCRIBED_ACCESSIONS.contains(&number) => Self::Transcribed,
                _ => Self::Doubtful,
            };
        }
        // A name is a noun, perhaps with a qualifier, as in gene_with_edited_transcript.
        let qualified = |link: &&str| name.find(link);
        let links = ["_of_", "_with_", "_by_", "_silenced_", "_rearranged_at_"];
        let noun = &name[..links
            .iter()
            .filter_map(qualified)
            .min()
            .unwrap_or(name.len())];
        let ends_in = |endings: &[&str]| endings.iter().any(|ending| noun.ends_with(ending));
        if ends_in(&["gene", "gene_segment", "gene_cassette"]) {
            Self::Gene
        } else if ends_in(&["rna", "transcript", "exon", "cds", "utr", "_codon"]) {
            Self::Transcribed
        } else if noun.contains("gene") || noun.contains("pseudogenic") {
            Self::Doubtful
        } else {
            Self::Other
        }
    }
}
