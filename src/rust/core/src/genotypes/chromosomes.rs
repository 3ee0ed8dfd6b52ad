//! The one place that decides how a marker is inherited, from its chromosome and position.

const HUMAN_AUTOSOMES: usize = 22;
/// What PLINK's numbers after the last autosome stand for.
const AFTER_AUTOSOMES: [&str; 4] = ["X", "Y", "XY", "MT"];
/// Both human builds begin X with this many unknown bases. A marker there has no real position.
const X_TELOMERE: f64 = 10_000.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Inheritance {
    Autosomal,
    XLinked,
    /// Labelled X, and inherited like an autosome.
    PseudoAutosomal,
    /// Pseudo-autosomal in one human build and not in the other.
    InDoubt,
    /// Y and MT.
    Untested,
}

/// X is pseudo-autosomal up to the first position, and from the second.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Build {
    Grch37,
    Grch38,
    Custom([f64; 2]),
    /// Either human build.
    Unknown,
    /// Another species, all of whose X is taken as X-linked.
    Other,
}

struct HumanBuild {
    build: Build,
    x_length: f64,
    bounds: [f64; 2],
    /// In upper case.
    names: &'static [&'static str],
}

const GRCH37: HumanBuild = HumanBuild {
    build: Build::Grch37,
    x_length: 155_270_560.0,
    bounds: [2_699_520.0, 154_931_044.0],
    names: &["GRCH37", "HG19", "B37", "HS37D5", "G1K_V37", "NC_000023.10"],
};
const GRCH38: HumanBuild = HumanBuild {
    build: Build::Grch38,
    x_length: 156_040_895.0,
    bounds: [2_781_479.0, 155_701_383.0],
    names: &["GRCH38", "HG38", "NC_000023.11"],
};

/// What the files say of their genome.
#[derive(Debug, Default)]
pub struct Evidence<'a> {
    /// Each chromosome of the headers, with its length or NaN.
    pub contigs: Vec<(&'a str, f64)>,
    /// Each chromosome of the markers, with its highest position.
    pub seen: Vec<(&'a str, f64)>,
    pub assembly: Vec<&'a str>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Genome {
    /// `None` if every number is an autosome's.
    pub autosomes: Option<usize>,
    pub build: Build,
}

/// In upper case, without "chr", and with the other names of X, Y and MT resolved.
fn plain_name(name: &str) -> String {
    let upper = name.trim().to_ascii_uppercase();
    let name = upper.strip_prefix("CHR").unwrap_or(&upper);
    let accession = name.split('.').next().filter(|_| name.starts_with("NC_"));
    let plain = match accession.unwrap_or(name) {
        "NC_000023" | "0X" => "X",
        "NC_000024" | "0Y" => "Y",
        "M" | "0M" | "NC_012920" => "MT",
        "PAR1" | "PAR2" => "XY",
        other => other,
    };
    plain.to_owned()
}

/// Whether `word` occurs in `text`, and not within a longer run of digits or after a letter.
fn mentions(text: &str, word: &str) -> bool {
    text.match_indices(word).any(|(at, _)| {
        !text[..at].ends_with(|letter: char| letter.is_ascii_alphanumeric())
            && !text[at + word.len()..].starts_with(|letter: char| letter.is_ascii_digit())
    })
}

impl Genome {
    /// `autosomes` and `build` are the user's, and win.
    pub fn infer(evidence: &Evidence, autosomes: Option<usize>, build: Option<Build>) -> Self {
        let all = || evidence.contigs.iter().chain(&evidence.seen);
        let names: Vec<String> = all().map(|(name, _)| plain_name(name)).collect();
        let has = |wanted: &str| names.iter().any(|name| name == wanted);
        let numbers = || names.iter().filter_map(|name| name.parse::<usize>().ok());
        // Larger numbers name scaffolds.
        let more_than_human = numbers().any(|number| (27..100).contains(&number))
            || (has("23") && (has("X") || has("Z")));
        let autosomes = autosomes.or((!more_than_human).then_some(HUMAN_AUTOSOMES));
        let mut genome = Self {
            autosomes,
            build: Build::Unknown,
        };
        let on_x = |(name, _): &&(&str, f64)| genome.name(name) == "X";
        let by_length = |human: &&HumanBuild| {
            evidence
                .contigs
                .iter()
                .filter(on_x)
                .any(|contig| contig.1 == human.x_length)
        };
        let by_name = |human: &&HumanBuild| {
            let texts = evidence
                .assembly
                .iter()
                .copied()
                .chain(all().filter(on_x).map(|contig| contig.0));
            texts
                .map(str::to_ascii_uppercase)
                .any(|text| human.names.iter().any(|name| mentions(&text, name)))
        };
        let only = |fits: &dyn Fn(&&HumanBuild) -> bool| match Vec::from_iter(
            [GRCH37, GRCH38].iter().filter(fits),
        )[..]
        {
            [human] => Some(human.build),
            _ => None,
        };
        // PLINK writes the last position plus one as a length, so a short X proves nothing.
        let is_other = autosomes != Some(HUMAN_AUTOSOMES)
            || all()
                .filter(on_x)
                .any(|contig| contig.1 > GRCH38.x_length + 1.0);
        let found = build
            .or_else(|| only(&by_length))
            .or(is_other.then_some(Build::Other));
        genome.build = found.or_else(|| only(&by_name)).unwrap_or(Build::Unknown);
        genome
    }

    /// One name for all the spellings of a chromosome.
    pub fn name(&self, name: &str) -> String {
        let name = plain_name(name);
        let after = || name.parse::<usize>().ok()?.checked_sub(self.autosomes? + 1);
        after()
            .and_then(|place| AFTER_AUTOSOMES.get(place))
            .map_or(name.clone(), |&letters| letters.to_owned())
    }

    /// `name` comes from [`Genome::name`]. The position is 0 or NaN if it is unknown.
    pub fn inheritance(&self, name: &str, position: f64) -> Inheritance {
        let within =
            |[end, start]: [f64; 2]| position > 0.0 && (position <= end || position >= start);
        let under = |bounds| {
            if within(bounds) {
                Inheritance::PseudoAutosomal
            } else {
                Inheritance::XLinked
            }
        };
        match (name, self.build) {
            ("Y" | "MT", _) => Inheritance::Untested,
            ("X", Build::Grch37) => under(GRCH37.bounds),
            ("X", Build::Grch38) => under(GRCH38.bounds),
            ("X", Build::Custom(bounds)) => under(bounds),
            ("X", Build::Unknown) if within(GRCH37.bounds) != within(GRCH38.bounds) => {
                Inheritance::InDoubt
            }
            ("X", Build::Unknown) if position > X_TELOMERE => under(GRCH38.bounds),
            ("X", _) => Inheritance::XLinked,
            // An unplaced or alternative piece has positions of its own.
            _ if name.starts_with("X_") => Inheritance::XLinked,
            _ if name.starts_with("Y_") => Inheritance::Untested,
            _ => Inheritance::Autosomal,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Inheritance::*;
    use super::*;

    fn genome(contigs: &[(&'static str, f64)], assembly: &[&'static str]) -> Genome {
        let evidence = Evidence {
            contigs: contigs.to_vec(),
            seen: Vec::new(),
            assembly: assembly.to_vec(),
        };
        Genome::infer(&evidence, None, None)
    }

    #[test]
    fn the_build_comes_from_the_length_of_x_or_a_name() {
        assert_eq!(
            genome(&[("chrX", 156_040_895.0)], &["hg19"]).build,
            Build::Grch38
        );
        assert_eq!(
            genome(&[("23", 9e6)], &["file:///ref/hs37d5.fa"]).build,
            Build::Grch37
        );
        assert_eq!(
            genome(&[("X", 9e6)], &["hg19ToHg38", "GRCh38"]).build,
            Build::Unknown
        );
        assert_eq!(
            genome(&[("X", 9e6)], &["lab37/b372.fa"]).build,
            Build::Unknown
        );
        assert_eq!(genome(&[("X", 171e6)], &[]).build, Build::Other);
    }

    #[test]
    fn an_unknown_build_leaves_the_borders_in_doubt() {
        let positions = [
            0.0,
            7.0,
            2_699_520.0,
            2_699_521.0,
            2_781_480.0,
            154_931_044.0,
            155_701_383.0,
        ];
        assert_eq!(
            positions.map(|position| genome(&[], &[]).inheritance("X", position)),
            [
                XLinked,
                XLinked,
                PseudoAutosomal,
                InDoubt,
                XLinked,
                InDoubt,
                PseudoAutosomal
            ]
        );
    }

    #[test]
    fn twenty_three_is_x_unless_the_file_has_another() {
        assert_eq!(genome(&[("23", 1.0)], &[]).name("chr23"), "X");
        assert_eq!(genome(&[("23", 1.0), ("X", 1.0)], &[]).name("23"), "23");
        let sheep = Genome::infer(&Evidence::default(), Some(26), None);
        assert_eq!(
            ["26", "27", "30"].map(|name| sheep.name(name)),
            ["26", "X", "MT"]
        );
    }
}
