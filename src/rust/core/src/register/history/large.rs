//! Large families: the messages settle, and the cumulants then pass up and down. The way down ends
//! in each person's answer.

use rayon::prelude::*;

use super::cumulants::{of_outcomes, powers, restored, stored, Orders, Stored, Sums};
use super::graph::{Block, Graph, Message, Person, NO_VARIABLE};
use super::model::{Answers, Question};
use super::person::answer;
use super::propagation::settle;
use super::sibship::{fill_children, parents_of, Core, Joint, Parents, Weights};
use crate::error::Result;
use crate::runtime::Job;

/// A variable of a sibship, by its regression on the core, with what it stands for.
#[derive(Clone, Copy)]
struct Source {
    loading: [f64; 2],
    orders: Orders,
}

/// A genome of a settled sibship: the sources are its g, for its descendants, and its u.
struct Settled<'a> {
    law: Joint,
    sources: [Source; 2],
    people: &'a [Person],
}

struct Pass<'a> {
    question: &'a Question<'a>,
    weights: &'a Weights,
    beliefs: &'a [Message],
    /// For each variable, the sum of the cumulants that have reached it.
    totals: &'a [Stored],
}

impl Pass<'_> {
    /// Hands `visit` each sibship's place, parents, core and genomes.
    fn each_sibship(
        &self,
        block: &Block,
        mut visit: impl FnMut(usize, &Parents, &Core, &[Settled]),
    ) {
        let (weights, mut children, mut settled) = (self.weights, Vec::new(), Vec::new());
        let (mut first_genome, mut people) = (0, block.people.as_slice());
        let outside = parents_of(&block.sibships, self.beliefs);
        for (place, (sibship, outside)) in block.sibships.iter().zip(outside).enumerate() {
            let genomes = &block.genomes[first_genome..][..sibship.genomes as usize];
            let first = block.first_variable + first_genome;
            fill_children(
                weights,
                (genomes, &self.beliefs[first..]),
                people,
                &mut children,
            );
            let parents = Parents::new(weights, sibship, outside);
            let core = Core::new(&parents, &children);
            settled.clear();
            for ((genome, child), &total) in
                genomes.iter().zip(&children).zip(&self.totals[first..])
            {
                let (law, loadings) = (core.joint(weights, child), child.loadings(weights));
                let (own, later) = people.split_at(genome.people as usize);
                let orders = [restored(total), of_outcomes(weights, &law, own)];
                let sources = [0, 1].map(|k| Source {
                    loading: loadings[k],
                    orders: orders[k],
                });
                settled.push(Settled {
                    law,
                    sources,
                    people: own,
                });
                people = later;
            }
            visit(place, &parents, &core, &settled);
            first_genome += genomes.len();
        }
    }

    /// What each sibship passes to its parents' variables.
    fn upward(&self, block: &Block) -> Vec<[Stored; 3]> {
        let mut messages = vec![[Stored::default(); 3]; block.sibships.len()];
        self.each_sibship(block, |place, parents, core, genomes| {
            for parent in (0..3).filter(|&k| block.sibships[place].parents[k] != NO_VARIABLE) {
                let (loading, rest) = parents.loading(self.weights, parent);
                let precision = (core.covariance(loading, loading) + rest).recip();
                let mut sum = Orders::default();
                for source in genomes.iter().flat_map(|own| &own.sources) {
                    sum += source.orders
                        * powers(core.covariance(source.loading, loading) * precision);
                }
                messages[place][parent] = stored(sum);
            }
        });
        messages
    }

    /// Each genome's new total, and its people's answers. `sent` is what went upward.
    fn downward(&self, block: &Block, sent: &[[Stored; 3]]) -> (Vec<Stored>, Answers) {
        let (mut totals, mut answers) =
            (Vec::with_capacity(block.genomes.len()), Answers::default());
        let (outside, mut elders) = (parents_of(&block.sibships, self.totals), Vec::new());
        self.each_sibship(block, |place, parents, core, genomes| {
            let known = (0..3).filter(|&k| block.sibships[place].parents[k] != NO_VARIABLE);
            elders.clear();
            elders.extend(known.map(|parent| Source {
                loading: parents.loading(self.weights, parent).0,
                orders: restored(outside[place][parent]) - restored(sent[place][parent]),
            }));
            for (
                index,
                Settled {
                    law,
                    sources: [g, u],
                    people,
                },
            ) in genomes.iter().enumerate()
            {
                let (mut sums, precision) = (Sums::default(), law.g[1].recip());
                sums.add(g.orders, law.covariance, law.g[1]);
                let mut total = g.orders + u.orders * powers(law.covariance * precision);
                let siblings = genomes[..index].iter().chain(&genomes[index + 1..]);
                for source in siblings.flat_map(|own| &own.sources).chain(&elders) {
                    let with_g = core.covariance(source.loading, g.loading);
                    sums.add(
                        source.orders,
                        core.covariance(source.loading, u.loading),
                        with_g,
                    );
                    total += source.orders * powers(with_g * precision);
                }
                totals.push(stored(total));
                for own in 0..people.len() {
                    answer(
                        (self.question, self.weights),
                        (law, &sums),
                        (people, own),
                        &mut answers,
                    );
                }
            }
        });
        (totals, answers)
    }
}

/// Hands `keep` the answers of everyone in the `chosen` families.
pub fn answer_by_messages(
    job: &Job,
    question: &Question,
    chosen: impl Fn(usize) -> bool + Sync,
    mut keep: impl FnMut(Answers),
) -> Result<()> {
    let (weights, mut graph) = (
        &Weights::new(question.shares),
        Graph::new(job, question, chosen)?,
    );
    settle(job, weights, &mut graph)?;
    let (beliefs, mut totals) = (
        graph.beliefs.as_slice(),
        vec![Stored::default(); graph.beliefs.len()],
    );
    let mut sent = Vec::new();
    for blocks in graph.generations.iter().rev() {
        job.check()?;
        let pass = Pass {
            question,
            weights,
            beliefs,
            totals: &totals,
        };
        let messages: Vec<_> = blocks.par_iter().map(|own| pass.upward(own)).collect();
        let sibships = blocks.iter().flat_map(|own| &own.sibships);
        for (sibship, messages) in sibships.zip(messages.iter().flatten()) {
            for (&parent, &message) in sibship.parents.iter().zip(messages) {
                if let Some(total) = totals.get_mut(parent as usize) {
                    *total = stored(restored(*total) + restored(message));
                }
            }
        }
        sent.push(messages);
    }
    for (blocks, sent) in graph.generations.into_iter().zip(sent.into_iter().rev()) {
        job.check()?;
        let pass = Pass {
            question,
            weights,
            beliefs,
            totals: &totals,
        };
        let downward =
            |(block, sent): (Block, Vec<_>)| (block.first_variable, pass.downward(&block, &sent));
        let found: Vec<_> = blocks.into_par_iter().zip(sent).map(downward).collect();
        for (first, (own, answers)) in found {
            totals[first..][..own.len()].copy_from_slice(&own);
            keep(answers);
        }
    }
    Ok(())
}
