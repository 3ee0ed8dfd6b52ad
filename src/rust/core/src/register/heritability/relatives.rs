//! The pairs of one kind, person by person, and the clusters of the dyadic sandwich.

use crate::error::Result;
use crate::liability::components::Component;
use crate::numeric::buckets::Buckets;
use crate::pedigree::{Kind, Members, Pedigree, Units, Visitor};
use crate::runtime::Job;

/// The pairs among a parent's children depend on each other even where they share no sibship. With
/// more children than this, as a sire has, that would be much of the variance.
const MOST_CHILDREN: u32 = 15;

/// A kind of pair. A tie that runs through identical twins has twice the kinship.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Relation {
    pub kind: Kind,
    pub is_through_twins: bool,
}

impl Relation {
    /// Without inbreeding, or any second tie.
    pub fn coefficient(self, component: Component) -> f64 {
        let factor = 1.0 + f64::from(self.is_through_twins || self.kind == Kind::MzTwin);
        let are_siblings = matches!(self.kind, Kind::Sibling | Kind::MzTwin);
        match (component, self.kind) {
            (Component::Additive, Kind::Spouse) => 0.0,
            (Component::Additive, Kind::Cousin) => factor / 8.0,
            (Component::Additive, Kind::ParentChild | Kind::FatherChild | Kind::MotherChild) => 0.5,
            (Component::Additive, _) => factor / if are_siblings { 2.0 } else { 4.0 },
            (Component::Dominance, _) => f64::from(are_siblings) * factor * factor / 4.0,
            (Component::Maternal, Kind::MaternalHalfSibling) => 1.0,
            _ => f64::from(are_siblings),
        }
    }
}

/// Is told of each pair, and then of the end of all those between two sibships, or within one.
pub trait PairSink {
    fn pair(&mut self, people: [usize; 2], is_through_twins: bool);
    fn close(&mut self, units: [u32; 2]);
}

pub struct Relatives<'a> {
    pedigree: &'a Pedigree,
    pub units: Units<'a>,
    is_used: &'a [bool],
    /// The people of each unit who are used.
    members: Buckets<u32>,
    has_twins: bool,
    /// For each unit, the unit that stands for its cluster.
    pub cluster: Vec<u32>,
}

/// Each sibship is a cluster, unless a parent has many children: those are then one.
fn clusters(pedigree: &Pedigree, units: &Units) -> Vec<u32> {
    let (people, mut cluster) = (
        0..pedigree.people(),
        Vec::from_iter(0..units.count() as u32),
    );
    let mut children = vec![0u32; pedigree.people()];
    let parents = people.clone().flat_map(|person| pedigree.parents(person));
    parents.for_each(|parent| children[parent] += 1);
    if children.iter().all(|&count| count <= MOST_CHILDREN) {
        return cluster;
    }
    let mut first = vec![None; pedigree.people()];
    for person in people {
        let busier = pedigree
            .parents(person)
            .max_by_key(|&parent| children[parent]);
        if let Some(parent) = busier.filter(|&parent| children[parent] > MOST_CHILDREN) {
            let unit = units.unit[person];
            cluster[unit as usize] = *first[parent].get_or_insert(unit);
        }
    }
    cluster
}

impl<'a> Relatives<'a> {
    pub fn new(pedigree: &'a Pedigree, is_used: &'a [bool]) -> Self {
        let units = Units::new(pedigree);
        let people = units.unit.iter().copied().zip(0..);
        let (members, cluster) = rayon::join(
            || Buckets::new(units.count(), people.filter(|own| is_used[own.1 as usize])),
            || clusters(pedigree, &units),
        );
        Self {
            pedigree,
            units,
            is_used,
            members,
            has_twins: (0..pedigree.people()).any(|person| pedigree.twin_set(person).is_some()),
            cluster,
        }
    }

    /// Whether any pair of this kind can run through identical twins.
    pub fn has_twin_ties(&self, kind: Kind) -> bool {
        self.has_twins && matches!(kind, Kind::Sibling | Kind::Avuncular | Kind::Cousin)
    }

    /// The second is the elder, if one is.
    fn is_through_twins(&self, kind: Kind, [a, b]: [usize; 2]) -> bool {
        let pedigree = self.pedigree;
        let are_twins = |a: usize, b: usize| {
            a != b
                && pedigree
                    .twin_set(a)
                    .is_some_and(|set| pedigree.twin_set(b) == Some(set))
        };
        let has_twin_as_parent = |of: usize| pedigree.parents(a).any(|own| are_twins(own, of));
        match kind {
            Kind::Sibling => are_twins(a, b),
            Kind::Avuncular => has_twin_as_parent(b),
            _ => pedigree.parents(b).any(has_twin_as_parent),
        }
    }

    pub fn walk(&self, job: &Job, kind: Kind, sink: &mut impl PairSink) -> Result<()> {
        let mut visitor = Pairs {
            relatives: self,
            twin_ties: self.has_twin_ties(kind).then_some(kind),
            sink,
        };
        self.units.walk(job, kind, &mut visitor)
    }
}

struct Pairs<'a, S> {
    relatives: &'a Relatives<'a>,
    twin_ties: Option<Kind>,
    sink: &'a mut S,
}

impl<S: PairSink> Pairs<'_, S> {
    #[inline(always)]
    fn with_each(&mut self, people: &[u32], other: u32) {
        for &person in people {
            let pair = [person as usize, other as usize];
            let through = |kind| self.relatives.is_through_twins(kind, pair);
            self.sink.pair(pair, self.twin_ties.is_some_and(through));
        }
    }
}

impl<S: PairSink> Visitor for Pairs<'_, S> {
    fn is_used(&self, unit: u32) -> bool {
        !self.relatives.members.get(unit as usize).is_empty()
    }

    fn within(&mut self, chosen: impl Fn(u32) -> bool) {
        for unit in 0..self.relatives.units.count() as u32 {
            let people = self.relatives.members.get(unit as usize);
            if people.len() > 1 && chosen(unit) {
                (1..people.len()).for_each(|k| self.with_each(&people[..k], people[k]));
                self.sink.close([unit; 2]);
            }
        }
    }

    #[inline(always)]
    fn between(&mut self, whole: u32, other: u32, members: Members) {
        let relatives = self.relatives;
        let people = relatives.members.get(whole as usize);
        let (others, absent) = match members {
            Members::Only(people) => (people, None),
            Members::All => (relatives.members.get(other as usize), None),
            Members::AllBut(person) => (relatives.members.get(other as usize), Some(person)),
        };
        let may_be_unused = matches!(members, Members::Only(_));
        for &own in others {
            if Some(own) != absent && (!may_be_unused || relatives.is_used[own as usize]) {
                self.with_each(people, own);
            }
        }
        self.sink.close([whole, other]);
    }

    fn singly(&mut self, pairs: impl Iterator<Item = [u32; 2]>) {
        let relatives = self.relatives;
        for pair in pairs.filter(|pair| pair.iter().all(|&own| relatives.is_used[own as usize])) {
            self.with_each(&pair[..1], pair[1]);
            self.sink
                .close(pair.map(|own| relatives.units.unit[own as usize]));
        }
    }
}
