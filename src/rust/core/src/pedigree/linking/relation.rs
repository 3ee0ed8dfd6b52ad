//! Families described by each person's relation to the proband.

use super::people::{Origin, People};
use super::table::{code, Fault};
use Role::*;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Role {
    Proband,
    Parent,
    Sibling,
    Child,
    Spouse,
    Half,
    Grandparent,
    Uncle,
    Distant,
}

/// By their codes in the table.
const ROLES: [Role; 9] = [
    Proband,
    Parent,
    Sibling,
    Child,
    Spouse,
    Half,
    Grandparent,
    Uncle,
    Distant,
];
/// The places that only one person can hold.
const PLACES: [&str; 8] = [
    "proband",
    "father",
    "mother",
    "paternal grandfather",
    "paternal grandmother",
    "maternal grandfather",
    "maternal grandmother",
    "spouse",
];

#[derive(Clone, Copy)]
struct Relative {
    row: usize,
    role: Role,
    side: usize,
    sex: u8,
}

/// Whom the words leave without one place: two cousins may or may not be siblings.
fn is_unplaced(own: &Relative, family: &[Relative]) -> bool {
    let mut alike = family.iter().filter(|other| other.role == own.role);
    let mut parents = family
        .iter()
        .filter(|other| other.role == Parent)
        .peekable();
    match own.role {
        Half | Grandparent | Uncle if own.side == 0 => true,
        Half if alike.clone().filter(|half| half.side == own.side).count() > 1 => true,
        Half | Grandparent | Uncle => parents.peek().is_some() && parents.all(|p| p.sex == 0),
        Spouse => own.side > 0 || alike.nth(1).is_some(),
        _ => own.side > 0 || own.role == Distant,
    }
}

/// Gives a sex, for the sake of the links alone, to those who must be a father or a mother.
/// Returns the rows for which it is a mere guess.
fn assign_parental_roles(family: &mut [Relative]) -> Vec<usize> {
    let couple_of = |own: &Relative| match own.role {
        Parent => Some(0),
        Grandparent => Some(own.side),
        Proband | Spouse => Some(3),
        _ => None,
    };
    let mut guessed = Vec::new();
    for couple in 0..4 {
        let mut all = Vec::from_iter(
            family
                .iter_mut()
                .filter(|own| couple_of(own) == Some(couple)),
        );
        let known = all.iter().map(|own| own.sex).find(|&sex| sex > 0);
        for (index, own) in all.iter_mut().enumerate().filter(|own| own.1.sex == 0) {
            own.sex = known.map_or(1 + u8::from(index > 0), |sex| 3 - sex);
            guessed.extend(known.is_none().then_some(own.row));
        }
    }
    guessed
}

impl People<'_> {
    /// The one person in a place: its holder or, if it is `needed`, someone implied.
    fn fill(&mut self, place: usize, holders: &[usize], needed: Option<usize>) -> Option<usize> {
        for &row in holders.iter().skip(1) {
            self.report_with(Fault::SecondHolder, row, 0, place as u32);
        }
        let implied = || Some(self.imply(needed?, Origin::Relation, PLACES[place].as_bytes()));
        holders.last().copied().or_else(implied)
    }

    fn descend(&mut self, children: impl Iterator<Item = usize>, parents: [Option<usize>; 2]) {
        for (child, side) in children.flat_map(|child| [(child, 0), (child, 1)]) {
            parents[side].inspect(|&parent| self.set_parent(child, side, parent));
        }
    }

    /// Links the `rows` of one family. Returns the parents who may be the father or the mother.
    pub fn link_by_relation(&mut self, rows: &[usize]) -> Vec<usize> {
        let relative = |&row: &usize| Relative {
            row,
            role: ROLES[code(self.table.role, row) as usize - 1],
            side: code(self.table.side, row) as usize,
            sex: self.sex[row],
        };
        let all = Vec::from_iter(rows.iter().map(relative));
        let (unplaced, mut family): (Vec<Relative>, Vec<_>) =
            all.iter().partition(|own| is_unplaced(own, &all));
        unplaced
            .iter()
            .for_each(|own| self.report(Fault::Unplaced, &[own.row]));
        let mut guessed = assign_parental_roles(&mut family);
        // A sex of 0 stands for either.
        let rows_of = |role, side, sex| {
            let is_wanted = |own: &&Relative| {
                (own.role, own.side) == (role, side) && [0, own.sex].contains(&sex)
            };
            Vec::from_iter(family.iter().filter(is_wanted).map(|own| own.row))
        };
        let find = |wanted: &dyn Fn(&Relative) -> bool| {
            family.iter().find(|own| wanted(own)).map(|own| own.row)
        };
        let partnered = find(&|own| matches!(own.role, Child | Spouse));
        let elders = find(&|own| !matches!(own.role, Child | Spouse | Proband));
        let proband = self.fill(0, &rows_of(Proband, 0, 0), partnered.or(elders));
        let parents = [1, 2].map(|sex| self.fill(sex.into(), &rows_of(Parent, 0, sex), elders));
        self.descend(rows_of(Sibling, 0, 0).into_iter().chain(proband), parents);
        for side in [1, 2] {
            let line = find(&|own| own.side == side && own.role != Half);
            let holders = [1, 2].map(|sex| rows_of(Grandparent, side, sex));
            let grandparents = [0, 1].map(|k| self.fill(2 * side + 1 + k, &holders[k], line));
            let children = rows_of(Uncle, side, 0).into_iter().chain(parents[side - 1]);
            self.descend(children, grandparents);
            let shared = [0, 1].map(|k| parents[k].filter(|_| k + 1 == side));
            self.descend(rows_of(Half, side, 0).into_iter(), shared);
        }
        let mut couple = [proband, self.fill(7, &rows_of(Spouse, 0, 0), partnered)];
        let sex = |person| {
            family
                .iter()
                .find(|own| Some(own.row) == person)
                .map(|own| own.sex)
        };
        if matches!(couple.map(sex), [Some(2), _] | [None, Some(1)]) {
            couple.reverse();
        }
        // Spouses are known by a child in common, so a childless couple is given one.
        let mut children = rows_of(Child, 0, 0);
        if let Some(row) = partnered.filter(|_| children.is_empty()) {
            children.push(self.imply(row, Origin::Couple, b"child"));
        }
        self.descend(children.into_iter(), couple);
        guessed.retain(|&own| {
            rows.iter()
                .any(|&row| self.couples[row].contains(&(own as u32)))
        });
        guessed
    }
}
