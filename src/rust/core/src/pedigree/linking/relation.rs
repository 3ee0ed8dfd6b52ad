//! Families described by each person's relation to the proband.

use super::people::{Origin, People};
use super::table::{code, Fault};

// The codes of the roles.
const PROBAND: u32 = 1;
const PARENT: u32 = 2;
const SIBLING: u32 = 3;
const CHILD: u32 = 4;
const SPOUSE: u32 = 5;
const HALF: u32 = 6;
const GRANDPARENT: u32 = 7;
const UNCLE: u32 = 8;
const DISTANT: u32 = 9;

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
    role: u32,
    side: usize,
    sex: u8,
}

/// Whom the words leave without one place: two cousins may or may not be siblings.
fn is_unplaced(own: &Relative, family: &[Relative]) -> bool {
    let all = |role| family.iter().filter(move |other| other.role == role);
    match own.role {
        HALF | GRANDPARENT | UNCLE if own.side == 0 => true,
        HALF if all(HALF).filter(|half| half.side == own.side).count() > 1 => true,
        HALF | GRANDPARENT | UNCLE => all(PARENT).map(|parent| parent.sex).max() == Some(0),
        SPOUSE => own.side > 0 || all(SPOUSE).count() > 1,
        _ => own.side > 0 || own.role == DISTANT,
    }
}

/// Gives a sex, for the sake of the links alone, to those who must be a father or a mother.
/// Returns the rows for which it is a mere guess.
fn assign_parental_roles(family: &mut [Relative]) -> Vec<usize> {
    let couple_of = |own: &Relative| match own.role {
        PARENT => Some(0),
        GRANDPARENT => Some(own.side),
        PROBAND | SPOUSE => Some(3),
        _ => None,
    };
    let mut guessed = Vec::new();
    for couple in 0..4 {
        let is_member = |own: &&mut Relative| couple_of(own) == Some(couple);
        let mut all = Vec::from_iter(family.iter_mut().filter(is_member));
        let known = all.iter().map(|own| own.sex).find(|&sex| sex > 0);
        for (index, own) in all.iter_mut().enumerate().filter(|own| own.1.sex == 0) {
            own.sex = known.map_or(1 + u8::from(index > 0), |sex| 3 - sex);
            guessed.extend(known.is_none().then_some(own.row));
        }
    }
    guessed
}

impl People<'_> {
    /// The one person in a place: its holder or, if a relative has `needed` one, someone implied.
    fn fill(
        &mut self,
        place: usize,
        holders: &[usize],
        needed: Option<&Relative>,
    ) -> Option<usize> {
        for &row in holders.iter().skip(1) {
            self.report_with(Fault::SecondHolder, row, 0, place as u32);
        }
        let name = PLACES[place].as_bytes();
        let implied = || Some(self.imply(needed?.row, Origin::Relation, name));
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
            role: code(self.table.role, row),
            side: code(self.table.side, row) as usize,
            sex: self.sex[row],
        };
        let all = Vec::from_iter(rows.iter().map(relative));
        let (unplaced, mut family): (Vec<Relative>, Vec<_>) =
            all.iter().partition(|own| is_unplaced(own, &all));
        for own in unplaced {
            self.report(Fault::Unplaced, &[own.row]);
        }
        let mut guessed = assign_parental_roles(&mut family);
        // A sex of 0 stands for either.
        let rows_of = |role, side, sex| {
            let is_wanted = |own: &&Relative| {
                (own.role, own.side) == (role, side) && [0, own.sex].contains(&sex)
            };
            Vec::from_iter(family.iter().filter(is_wanted).map(|own| own.row))
        };
        let is_own_household = |own: &&Relative| matches!(own.role, CHILD | SPOUSE);
        let is_elder = |own: &&Relative| !is_own_household(own) && own.role != PROBAND;
        let partnered = family.iter().find(is_own_household);
        let elders = family.iter().find(is_elder);
        let proband = self.fill(0, &rows_of(PROBAND, 0, 0), partnered.or(elders));
        let parents = [1, 2].map(|sex| self.fill(sex.into(), &rows_of(PARENT, 0, sex), elders));
        self.descend(rows_of(SIBLING, 0, 0).into_iter().chain(proband), parents);
        for side in [1, 2] {
            let is_in_line = |own: &&Relative| own.side == side && own.role != HALF;
            let line = family.iter().find(is_in_line);
            let holders = [1, 2].map(|sex| rows_of(GRANDPARENT, side, sex));
            let grandparents = [0, 1].map(|k| self.fill(2 * side + 1 + k, &holders[k], line));
            let children = rows_of(UNCLE, side, 0).into_iter().chain(parents[side - 1]);
            self.descend(children, grandparents);
            let shared = [0, 1].map(|k| parents[k].filter(|_| k + 1 == side));
            self.descend(rows_of(HALF, side, 0).into_iter(), shared);
        }
        let mut couple = [proband, self.fill(7, &rows_of(SPOUSE, 0, 0), partnered)];
        let holder = |person| family.iter().find(|own| Some(own.row) == person);
        let sexes = couple.map(|person| holder(person).map(|own| own.sex));
        if matches!(sexes, [Some(2), _] | [None, Some(1)]) {
            couple.reverse();
        }
        // Spouses are known by a child in common, so a childless couple is given one.
        let mut children = rows_of(CHILD, 0, 0);
        if let Some(own) = partnered.filter(|_| children.is_empty()) {
            children.push(self.imply(own.row, Origin::Couple, b"child"));
        }
        self.descend(children.into_iter(), couple);
        let listed = Vec::from_iter(rows.iter().flat_map(|&row| self.couples[row]));
        guessed.retain(|&own| listed.contains(&(own as u32)));
        guessed
    }
}
