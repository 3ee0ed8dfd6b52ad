//! What a drawing is made of.

use std::cmp::Ordering;

/// Between neighbours who are neither partners nor siblings, so that sibships stand out.
pub(super) const WIDE_SEPARATION: f64 = 1.25;
pub(super) const ARROW_ROOM: f64 = 0.4;

/// What a drawing needs to know of someone, beside their parents.
#[derive(Debug, Clone, Copy, Default)]
pub struct Person {
    /// Siblings go from left to right by this, unless lines would cross.
    pub birth_order: f64,
    /// Shared by those born together.
    pub twin_birth: Option<usize>,
    /// A child who is there only to make a couple of their parents.
    pub hidden: bool,
    /// Needs room on the left for an arrow.
    pub is_proband: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Symbol {
    pub person: usize,
    pub x: f64,
    pub row: usize,
    /// The descent from which it hangs.
    pub descent: Option<usize>,
    /// Where it hangs from the sibship's line: above itself, or where twins meet.
    pub stem: f64,
    /// A second symbol of someone whose partner is of another generation.
    pub is_copy: bool,
}

/// A couple, or a parent whose partner is unknown, and the lines to their children.
#[derive(Debug, Clone, PartialEq)]
pub struct Descent {
    /// The symbols of the parents; the same for a lone parent.
    pub left: usize,
    pub right: usize,
    /// The height, from 1, at which their line passes over others; 0 if they are neighbours.
    pub arch: usize,
    /// Whether they have an ancestor in common.
    pub related: bool,
    /// Where the line to their children leaves them.
    pub drop: f64,
    /// The sibship's line is this one, from 0 at the top, of the `lanes` that keep it off others.
    pub lane: usize,
    pub lanes: usize,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Drawing {
    pub symbols: Vec<Symbol>,
    pub descents: Vec<Descent>,
}

impl Drawing {
    /// Adds a part with its left edge at `left`, and returns its right edge.
    pub(super) fn append(&mut self, part: Drawing, left: f64) -> f64 {
        let (symbols, descents) = (self.symbols.len(), self.descents.len());
        let (least, most) = extent(part.symbols.iter().map(|symbol| symbol.x));
        let shift = left - least;
        self.symbols
            .extend(part.symbols.into_iter().map(|symbol| Symbol {
                x: symbol.x + shift,
                stem: symbol.stem + shift,
                descent: symbol.descent.map(|index| index + descents),
                ..symbol
            }));
        self.descents
            .extend(part.descents.into_iter().map(|descent| Descent {
                left: descent.left + symbols,
                right: descent.right + symbols,
                drop: descent.drop + shift,
                ..descent
            }));
        most + shift
    }

    /// Adds people with no links, in rows from `row` down that are as wide as the family above.
    pub(super) fn list(
        &mut self,
        unlinked: &[usize],
        people: &[Person],
        mut row: usize,
        width: f64,
    ) {
        let width = width.max(2.0 * (unlinked.len() as f64).sqrt()).max(5.0);
        let mut x = 0.0;
        for &person in unlinked {
            x += ARROW_ROOM * f64::from(people[person].is_proband && x > 0.0);
            if x > width {
                (x, row) = (0.0, row + 1);
            }
            self.symbols.push(Symbol {
                person,
                x,
                row,
                descent: None,
                stem: x,
                is_copy: false,
            });
            x += WIDE_SEPARATION;
        }
    }
}

pub(super) fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), x| {
        (least.min(x), most.max(x))
    })
}

/// Stable, by a number.
pub(super) fn sort_by(items: &mut [usize], key: impl Fn(usize) -> f64) {
    items.sort_by(|&a, &b| key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal));
}
