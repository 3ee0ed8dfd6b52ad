//! Carrier statuses that no inheritance explains.
//!
//! Anyone who may be a carrier may have one copy, and so a child of either status. Only two things
//! are therefore impossible: identical twins who differ, and a carrier all of whose lines of
//! ancestors run into typed non-carriers.

use super::genomes::Genomes;
use crate::pedigree::links::Pedigree;

/// One person whose mistyping or new mutation would explain a conflict with the `others`.
#[derive(Debug, Clone, PartialEq)]
pub struct MendelError {
    pub suspect: usize,
    pub others: Vec<usize>,
}

/// The typed non-carriers at whom the lines of a carrier's ancestors end; `None` if one leads to a
/// carrier or out of the pedigree. `status` goes by genome.
fn blocking_ancestors(
    genomes: &Genomes,
    status: &[Option<bool>],
    carrier: usize,
) -> Option<Vec<usize>> {
    let (mut open, mut seen) = (vec![carrier], Vec::new());
    while let Some(genome) = open.pop() {
        for parent in genomes.parents[genome] {
            let parent = parent.filter(|&parent| status[parent] != Some(true))?;
            if !seen.contains(&parent) {
                seen.push(parent);
                open.extend(status[parent].is_none().then_some(parent));
            }
        }
    }
    seen.retain(|&ancestor| status[ancestor].is_some());
    seen.sort_unstable();
    Some(seen)
}

/// In the members' own numbers. Whoever explains the most conflicts is blamed first, and a carrier
/// before their ancestors.
fn family_errors(genomes: &Genomes, typed: &[Option<bool>]) -> Vec<MendelError> {
    let members = |genome: usize, status: bool| {
        let is_such = move |&k: &usize| genomes.of_member[k] == genome && typed[k] == Some(status);
        Vec::from_iter((genome..typed.len()).filter(is_such))
    };
    let (mut status, mut differing) = (vec![None; typed.len()], Vec::new());
    for (&genome, &own) in genomes.of_member.iter().zip(typed) {
        if own.is_some() && status[genome] == own.map(|own| !own) && !differing.contains(&genome) {
            differing.push(genome);
        }
        status[genome] = status[genome].max(own);
    }
    let mut errors = Vec::new();
    for genome in differing {
        let mut sides = [true, false].map(|status| members(genome, status));
        sides.sort_by_key(Vec::len);
        let [fewer, others] = sides;
        errors.extend(fewer.iter().map(|&suspect| MendelError {
            suspect,
            others: others.clone(),
        }));
    }
    let carriers = genomes.all().filter(|&genome| status[genome] == Some(true));
    let conflict = |own: usize| Some((own, blocking_ancestors(genomes, &status, own)?));
    let mut conflicts = Vec::from_iter(carriers.filter_map(conflict));
    while let Some((carrier, ancestors)) = conflicts.first().cloned() {
        let explained = |ancestor: &usize| {
            conflicts
                .iter()
                .filter(|own| own.1.contains(ancestor))
                .count()
        };
        let all = conflicts.iter().flat_map(|own| own.1.iter().copied());
        let (suspect, involved) = match all.max_by_key(explained).filter(|own| explained(own) > 1) {
            Some(ancestor) => {
                let (theirs, rest) = conflicts
                    .into_iter()
                    .partition(|own| own.1.contains(&ancestor));
                conflicts = rest;
                let theirs: Vec<(usize, Vec<usize>)> = theirs;
                (
                    ancestor,
                    theirs
                        .into_iter()
                        .flat_map(|(own, above)| [vec![own], above].concat())
                        .collect(),
                )
            }
            None => {
                conflicts.remove(0);
                (carrier, ancestors)
            }
        };
        let typed_member = |genome: usize| members(genome, status[genome] == Some(true))[0];
        let mut others = Vec::from_iter(
            involved
                .into_iter()
                .filter(|&own| own != suspect)
                .map(typed_member),
        );
        others.sort_unstable();
        others.dedup();
        errors.push(MendelError {
            suspect: typed_member(suspect),
            others,
        });
    }
    errors
}

/// `typed` says for each person whether they are a carrier, if that is known.
pub fn mendel_errors(pedigree: &Pedigree, typed: &[Option<bool>]) -> Vec<MendelError> {
    let of_family = |family: usize| {
        let members = pedigree.members(family);
        let errors = family_errors(&Genomes::new(pedigree, family), &typed[members.clone()]);
        errors.into_iter().map(move |error| MendelError {
            suspect: members.start + error.suspect,
            others: error.others.iter().map(|own| members.start + own).collect(),
        })
    };
    (0..pedigree.families()).flat_map(of_family).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pedigree::examples::{family, COUSIN_MARRIAGE};

    fn blamed(twins: &[usize], statuses: &str) -> Vec<(usize, Vec<usize>)> {
        let typed = Vec::from_iter(statuses.chars().map(|own| own.to_digit(2).map(|k| k == 1)));
        let errors = mendel_errors(&family(&COUSIN_MARRIAGE, twins), &typed);
        errors
            .into_iter()
            .map(|own| (own.suspect, own.others))
            .collect()
    }

    #[test]
    fn the_fewest_people_are_blamed() {
        assert_eq!(blamed(&[], "00..0...1"), []);
        assert_eq!(blamed(&[], "00..00..1"), [(8, vec![0, 1, 4, 5])]);
        assert_eq!(blamed(&[], "001.0.1.1"), [(2, vec![0, 1])]);
        assert_eq!(blamed(&[], "0011....."), [(1, vec![0, 2, 3])]);
        assert_eq!(blamed(&[3, 4], "..01....."), [(3, vec![2])]);
    }
}
