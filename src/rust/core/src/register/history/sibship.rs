//! The normal law of one sibship, given the messages from outside it.
//!
//! Its children depend on each other only through the *core* w = (a, c): the midparent value and
//! the shared environment. A child's g is a plus Mendelian noise of variance ½, and their outcome
//! sees u = h·g + c. With P and b the precision and shift that their outcome and their descendants
//! give (g, c), that noise is integrated out with k = 1/(2 + P_gg).

use super::graph::{Genome, Message, Person, Sibship, NO_VARIABLE};
use super::model::Shares;

/// The shares, and the weights of g and of a mother's effect.
#[derive(Clone, Copy)]
pub struct Weights {
    pub shares: Shares,
    pub h: f64,
    pub of_mother: f64,
    pub residual: f64,
}

impl Weights {
    pub fn new(shares: Shares) -> Self {
        Self {
            shares,
            h: shares.additive.sqrt(),
            of_mother: shares.maternal.sqrt(),
            residual: shares.residual(),
        }
    }
}

/// The law of one genome's g and u.
#[derive(Debug, Clone, Copy)]
pub struct Joint {
    pub g: [f64; 2],
    pub u: [f64; 2],
    pub covariance: f64,
}

/// A change of u's law: its mean by `pull` times its variance, and its variance by `stretch` times
/// the square of that. Whatever correlates with u follows by its regression.
#[derive(Debug, Clone, Copy)]
pub struct Tilt {
    pub pull: f64,
    pub stretch: f64,
}

impl Joint {
    /// What takes a `site` out.
    #[inline(always)]
    pub fn removal(&self, site: Message) -> Tilt {
        let scale = (1.0 - site.precision * self.u[1]).recip();
        Tilt {
            pull: (site.precision * self.u[0] - site.shift) * scale,
            stretch: site.precision * scale,
        }
    }

    /// What leads to an `other` law, which differs only by functions of u.
    #[inline(always)]
    pub fn tilt_to(&self, other: &Self) -> Tilt {
        let precision = if self.u[1] > 0.0 {
            self.u[1].recip()
        } else {
            0.0
        };
        Tilt {
            pull: (other.u[0] - self.u[0]) * precision,
            stretch: (other.u[1] - self.u[1]) * precision * precision,
        }
    }

    #[inline(always)]
    pub fn tilted(&self, Tilt { pull, stretch }: Tilt) -> Self {
        let moved =
            |[mean, variance]: [f64; 2], by: f64| [mean + by * pull, variance + by * by * stretch];
        Self {
            g: moved(self.g, self.covariance),
            u: moved(self.u, self.u[1]),
            covariance: self.covariance * (1.0 + stretch * self.u[1]),
        }
    }
}

/// What a genome's outcomes and descendants say.
#[derive(Clone, Copy)]
pub struct Child {
    pub descendants: Message,
    /// P_gg, P_gc and P_cc; and b.
    precision: [f64; 3],
    shift: [f64; 2],
    k: f64,
}

impl Child {
    #[inline(always)]
    pub fn new(weights: &Weights, descendants: Message, people: &[Person]) -> Self {
        let (h, site) = (
            weights.h,
            people
                .iter()
                .fold(Message::default(), |sum, own| sum + own.site),
        );
        let of_g = descendants.precision + h * h * site.precision;
        Self {
            descendants,
            precision: [of_g, h * site.precision, site.precision],
            shift: [descendants.shift + h * site.shift, site.shift],
            k: (2.0 + of_g).recip(),
        }
    }

    /// The regressions of g and of u on the core.
    #[inline(always)]
    pub fn loadings(&self, weights: &Weights) -> [[f64; 2]; 2] {
        let of_g = [2.0 * self.k, -self.k * self.precision[1]];
        [of_g, [weights.h * of_g[0], weights.h * of_g[1] + 1.0]]
    }
}

/// The parents' variables without this sibship, and so the core's prior: means and variances.
pub struct Parents {
    laws: [[f64; 2]; 3],
    core: [[f64; 2]; 2],
}

impl Parents {
    /// `beliefs` are the three variables'.
    #[inline(always)]
    pub fn new(weights: &Weights, sibship: &Sibship, beliefs: [Message; 3]) -> Self {
        let laws = [0, 1, 2].map(|k| match sibship.parents[k] {
            NO_VARIABLE => [0.0, 1.0],
            _ => {
                let cavity = beliefs[k] - sibship.to_parents[k];
                let variance = cavity.precision.recip();
                [cavity.shift * variance, variance]
            }
        });
        let ([father, mother, effect], shares) = (laws, weights.shares);
        let core = [
            [
                0.5 * (father[0] + mother[0]),
                0.25 * (father[1] + mother[1]),
            ],
            [
                weights.of_mother * effect[0],
                shares.sibship + shares.maternal * effect[1],
            ],
        ];
        Self { laws, core }
    }

    /// A variable's regression on the core, and its variance about that.
    pub fn loading(&self, weights: &Weights, parent: usize) -> ([f64; 2], f64) {
        let (side, weight) = if parent < 2 {
            (0, 0.5)
        } else {
            (1, weights.of_mother)
        };
        let (variance, mut loading) = (self.laws[parent][1], [0.0; 2]);
        loading[side] = weight * variance / self.core[side][1];
        (loading, variance * (1.0 - weight * loading[side]))
    }
}

pub struct Core {
    /// The children's precision (aa, ac and cc) and shift.
    precision: [f64; 3],
    shift: [f64; 2],
    /// The posterior.
    mean: [f64; 2],
    covariance: [f64; 3],
}

impl Core {
    #[inline(always)]
    pub fn new(parents: &Parents, children: &[Child]) -> Self {
        let ([mut aa, mut ac, mut cc], mut shift) = ([0.0; 3], [0.0; 2]);
        for Child {
            precision: p,
            shift: b,
            k,
            ..
        } in children
        {
            (aa, ac, cc) = (
                aa + 2.0 * k * p[0],
                ac + 2.0 * k * p[1],
                cc + p[2] - k * p[1] * p[1],
            );
            shift = [shift[0] + 2.0 * k * b[0], shift[1] + b[1] - k * p[1] * b[0]];
        }
        // (V⁻¹ + P)⁻¹, in a form that allows a prior variance of 0.
        let [[a, of_a], [c, of_c]] = parents.core;
        let (on_a, on_c, both) = (1.0 + of_a * aa, 1.0 + of_c * cc, of_a * of_c * ac);
        let scale = (on_a * on_c - both * ac).recip();
        let s = [of_a * on_c * scale, -both * scale, of_c * on_a * scale];
        let pulls = [shift[0] - aa * a - ac * c, shift[1] - ac * a - cc * c];
        Self {
            precision: [aa, ac, cc],
            shift,
            mean: [
                a + s[0] * pulls[0] + s[1] * pulls[1],
                c + s[1] * pulls[0] + s[2] * pulls[1],
            ],
            covariance: s,
        }
    }

    /// Of two regressions on the core.
    #[inline(always)]
    pub fn covariance(&self, p: [f64; 2], q: [f64; 2]) -> f64 {
        let [aa, ac, cc] = self.covariance;
        p[0] * (aa * q[0] + ac * q[1]) + p[1] * (ac * q[0] + cc * q[1])
    }

    #[inline(always)]
    pub fn joint(&self, weights: &Weights, child: &Child) -> Joint {
        let ([p, q], h, k) = (child.loadings(weights), weights.h, child.k);
        let mean = p[0] * self.mean[0] + p[1] * self.mean[1] + k * child.shift[0];
        Joint {
            g: [mean, self.covariance(p, p) + k],
            u: [h * mean + self.mean[1], self.covariance(q, q) + h * h * k],
            covariance: self.covariance(p, q) + h * k,
        }
    }

    /// The message to one of the parents' variables.
    #[inline(always)]
    pub fn to_parent(&self, weights: &Weights, parents: &Parents, parent: usize) -> Message {
        let (side, weight, rest) = match parent {
            2 => (1, weights.of_mother, [0.0, weights.shares.sibship]),
            _ => (
                0,
                0.5,
                [
                    0.5 * parents.laws[1 - parent][0],
                    0.25 * parents.laws[1 - parent][1],
                ],
            ),
        };
        // The core's other side is integrated out, and then the rest of this side.
        let ([mean, variance], across) = (parents.core[1 - side], self.precision[1]);
        let (own, other) = (self.precision[2 * side], self.precision[2 - 2 * side]);
        let scale = across / (1.0 + other * variance);
        let precision = own - scale * across * variance;
        let shift = self.shift[side] - scale * (mean + variance * self.shift[1 - side]);
        let scale = weight / (1.0 + precision * rest[1]);
        Message {
            precision: weight * precision * scale,
            shift: (shift - precision * rest[0]) * scale,
        }
    }
}

/// The beliefs in each sibship's parents. They lie all over memory, and are fetched faster at once.
pub fn parents_of<T: Copy + Default>(sibships: &[Sibship], all: &[T]) -> Vec<[T; 3]> {
    let fetch = |own: &Sibship| {
        own.parents
            .map(|k| all.get(k as usize).copied().unwrap_or_default())
    };
    sibships.iter().map(fetch).collect()
}

/// Fills `children` for these `genomes`, with their `beliefs` and their `people`.
#[inline(always)]
pub fn fill_children(
    weights: &Weights,
    (genomes, beliefs): (&[Genome], &[Message]),
    mut people: &[Person],
    children: &mut Vec<Child>,
) {
    children.clear();
    for (genome, &belief) in genomes.iter().zip(beliefs) {
        let (own, later) = people.split_at(genome.people as usize);
        children.push(Child::new(weights, belief - genome.inherited, own));
        people = later;
    }
}
