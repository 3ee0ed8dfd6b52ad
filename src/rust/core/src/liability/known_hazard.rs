//! A constant hazard between given ages, which goes on as it was after the last.

#[derive(Debug, Clone, PartialEq)]
pub struct KnownHazard {
    cuts: Vec<f64>,
    /// For each piece: its hazard, and the cumulative hazard at its start.
    hazards: Vec<f64>,
    before: Vec<f64>,
}

pub fn piece_start(cuts: &[f64], piece: usize) -> f64 {
    piece.checked_sub(1).map_or(0.0, |before| cuts[before])
}

/// The start of each piece, and the time spent in it up to `age`.
pub fn pieces(cuts: &[f64], age: f64) -> impl Iterator<Item = (f64, f64)> + '_ {
    (0..=cuts.len()).map(move |piece| {
        let start = piece_start(cuts, piece);
        let end = cuts.get(piece).map_or(age, |end| end.min(age));
        (start, (end - start).max(0.0))
    })
}

impl KnownHazard {
    /// From the cumulative risks by these increasing positive ages.
    pub fn new(ages: &[f64], risks: &[f64]) -> Self {
        let (mut hazards, mut before, mut start) = (Vec::new(), Vec::new(), (0.0, 0.0));
        for (&age, risk) in ages.iter().zip(risks) {
            let cumulative = -(-risk).ln_1p();
            hazards.push((cumulative - start.1) / (age - start.0));
            before.push(start.1);
            start = (age, cumulative);
        }
        Self {
            cuts: ages[..ages.len() - 1].to_vec(),
            hazards,
            before,
        }
    }

    /// From the hazard of each piece.
    pub fn of_hazards(cuts: Vec<f64>, hazards: Vec<f64>) -> Self {
        let spans = pieces(&cuts, f64::INFINITY).zip(&hazards);
        let before = spans.scan(0.0, |total, ((_, width), hazard)| {
            Some(std::mem::replace(total, *total + hazard * width))
        });
        Self {
            before: before.collect(),
            cuts,
            hazards,
        }
    }

    pub fn cuts(&self) -> &[f64] {
        &self.cuts
    }

    pub fn hazards(&self) -> &[f64] {
        &self.hazards
    }

    /// The cumulative hazard between two ages.
    pub fn between(&self, [from, to]: [f64; 2]) -> f64 {
        self.at(to).1 - self.at(from).1
    }

    /// The hazard and the cumulative hazard.
    pub fn at(&self, age: f64) -> (f64, f64) {
        let piece = self.cuts.partition_point(|&cut| cut < age);
        let (hazard, start) = (self.hazards[piece], piece_start(&self.cuts, piece));
        (hazard, self.before[piece] + hazard * (age - start))
    }

    /// The first age with this cumulative hazard, which must be above 0.
    pub fn age_at(&self, cumulative: f64) -> f64 {
        let piece = self.before[1..].partition_point(|&before| before < cumulative);
        piece_start(&self.cuts, piece) + (cumulative - self.before[piece]) / self.hazards[piece]
    }
}
