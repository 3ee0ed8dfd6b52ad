//! Expressions in some parameters, with their exact first and second derivatives.
//!
//! Each node comes after its inputs. Gradients go forward through the nodes, and the Hessian of a
//! weighted sum of nodes is the derivative of the usual sweep back.

use nalgebra::{DMatrix, DVector};

use super::cholesky::add_scaled;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Expression(usize);

#[derive(Debug, Clone, Copy, PartialEq)]
enum Node {
    Parameter(usize),
    Constant(f64),
    Sum(usize, usize),
    Product(usize, usize),
    Power(usize, f64),
    Sine(usize),
}

/// A node's derivative in one of its inputs.
#[derive(Clone, Copy)]
struct Partial {
    input: usize,
    slope: f64,
    /// The one input that this slope depends on, and its derivative in that.
    bend: (usize, f64),
}

#[derive(Debug, Clone, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    parameters: usize,
}

/// The value of every expression at one point.
#[derive(Debug, Clone)]
pub struct Values(Vec<f64>);

/// The values with their gradients.
pub struct Expansion<'a> {
    graph: &'a Graph,
    pub values: Values,
    /// Each node's in turn.
    gradients: Vec<f64>,
}

impl Node {
    fn partials(self, values: &[f64]) -> impl Iterator<Item = Partial> {
        let partial = |input, slope, bend| Some(Partial { input, slope, bend });
        let both = match self {
            Self::Parameter(_) | Self::Constant(_) => [None, None],
            Self::Sum(a, b) => [partial(a, 1.0, (a, 0.0)), partial(b, 1.0, (b, 0.0))],
            Self::Product(a, b) => [
                partial(a, values[b], (b, 1.0)),
                partial(b, values[a], (a, 1.0)),
            ],
            Self::Power(a, power) => {
                let slope = power * values[a].powf(power - 1.0);
                let bend = (power - 1.0) * slope / values[a];
                [partial(a, slope, (a, bend)), None]
            }
            Self::Sine(a) => [partial(a, values[a].cos(), (a, -values[a].sin())), None],
        };
        both.into_iter().flatten()
    }
}

impl Graph {
    fn push(&mut self, node: Node) -> Expression {
        self.nodes.push(node);
        Expression(self.nodes.len() - 1)
    }

    fn is(&self, expression: Expression, value: f64) -> bool {
        self.nodes[expression.0] == Node::Constant(value)
    }

    pub fn is_constant(&self, expression: Expression) -> bool {
        matches!(self.nodes[expression.0], Node::Constant(_))
    }

    /// The next one.
    pub fn parameter(&mut self) -> Expression {
        self.parameters += 1;
        self.push(Node::Parameter(self.parameters - 1))
    }

    pub fn constant(&mut self, value: f64) -> Expression {
        self.push(Node::Constant(value))
    }

    pub fn sum(&mut self, terms: &[Expression]) -> Expression {
        let terms = Vec::from_iter(terms.iter().copied().filter(|&own| !self.is(own, 0.0)));
        let total = terms
            .into_iter()
            .reduce(|a, b| self.push(Node::Sum(a.0, b.0)));
        total.unwrap_or_else(|| self.constant(0.0))
    }

    pub fn product(&mut self, factors: &[Expression]) -> Expression {
        if let Some(&zero) = factors.iter().find(|&&own| self.is(own, 0.0)) {
            return zero;
        }
        let factors = Vec::from_iter(factors.iter().copied().filter(|&own| !self.is(own, 1.0)));
        let total = factors
            .into_iter()
            .reduce(|a, b| self.push(Node::Product(a.0, b.0)));
        total.unwrap_or_else(|| self.constant(1.0))
    }

    pub fn scaled(&mut self, factor: f64, expression: Expression) -> Expression {
        let factor = self.constant(factor);
        self.product(&[factor, expression])
    }

    pub fn shifted(&mut self, shift: f64, expression: Expression) -> Expression {
        let shift = self.constant(shift);
        self.sum(&[shift, expression])
    }

    pub fn power(&mut self, base: Expression, power: f64) -> Expression {
        self.push(Node::Power(base.0, power))
    }

    pub fn sine(&mut self, angle: Expression) -> Expression {
        self.push(Node::Sine(angle.0))
    }

    pub fn values(&self, theta: &[f64]) -> Values {
        let mut values: Vec<f64> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            values.push(match *node {
                Node::Parameter(index) => theta[index],
                Node::Constant(value) => value,
                Node::Sum(a, b) => values[a] + values[b],
                Node::Product(a, b) => values[a] * values[b],
                Node::Power(a, power) => values[a].powf(power),
                Node::Sine(a) => values[a].sin(),
            });
        }
        Values(values)
    }

    pub fn expand(&self, theta: &[f64]) -> Expansion<'_> {
        let (values, p) = (self.values(theta), self.parameters);
        let mut gradients = vec![0.0; self.nodes.len() * p];
        for (place, node) in self.nodes.iter().enumerate() {
            let (earlier, own) = gradients.split_at_mut(place * p);
            if let Node::Parameter(index) = *node {
                own[index] = 1.0;
            }
            for partial in node.partials(&values.0) {
                add_scaled(own, partial.slope, &earlier[partial.input * p..][..p]);
            }
        }
        Expansion {
            graph: self,
            values,
            gradients,
        }
    }
}

impl Values {
    pub fn of(&self, expression: Expression) -> f64 {
        self.0[expression.0]
    }

    pub fn of_all(&self, expressions: &[Expression]) -> DVector<f64> {
        DVector::from_fn(expressions.len(), |index, _| self.of(expressions[index]))
    }
}

impl Expansion<'_> {
    pub fn gradient(&self, expression: Expression) -> &[f64] {
        &self.gradients[expression.0 * self.graph.parameters..][..self.graph.parameters]
    }

    /// A column for each expression.
    pub fn gradients(&self, expressions: &[Expression]) -> DMatrix<f64> {
        let cells = expressions.iter().flat_map(|&own| self.gradient(own));
        DMatrix::from_iterator(self.graph.parameters, expressions.len(), cells.copied())
    }

    /// Of Σ weight × expression. Other expressions may be undefined here.
    pub fn hessian(&self, terms: impl Iterator<Item = (Expression, f64)>) -> DMatrix<f64> {
        let (nodes, p) = (&self.graph.nodes, self.graph.parameters);
        let (mut weights, mut slopes) = (vec![None; nodes.len()], vec![0.0; nodes.len() * p]);
        for (expression, weight) in terms {
            *weights[expression.0].get_or_insert(0.0) += weight;
        }
        let mut hessian = DMatrix::zeros(p, p);
        for (place, node) in nodes.iter().enumerate().rev() {
            let Some(weight) = weights[place] else {
                continue;
            };
            let (earlier, own) = slopes.split_at_mut(place * p);
            if let Node::Parameter(index) = *node {
                hessian.set_column(index, &DVector::from_column_slice(&own[..p]));
            }
            for Partial { input, slope, bend } in node.partials(&self.values.0) {
                *weights[input].get_or_insert(0.0) += weight * slope;
                add_scaled(&mut earlier[input * p..], slope, &own[..p]);
                if bend.1 != 0.0 {
                    let through = self.gradient(Expression(bend.0));
                    add_scaled(&mut earlier[input * p..], weight * bend.1, through);
                }
            }
        }
        hessian
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_are_those_found_by_hand() {
        // f = x² / √y + sin(x + 2), beside an expression that is undefined.
        let mut graph = Graph::default();
        let (x, y) = (graph.parameter(), graph.parameter());
        let (root, angle) = (graph.power(y, -0.5), graph.shifted(2.0, x));
        let terms = [graph.product(&[x, x, root]), graph.sine(angle)];
        let (f, negative) = (graph.sum(&terms), graph.scaled(-1.0, y));
        graph.power(negative, 0.5);
        let found = graph.expand(&[3.0, 4.0]);
        let hessian = found.hessian([(f, 1.0)].into_iter());
        let (sine, cosine) = 5f64.sin_cos();
        let expected = [4.5 + sine, 3.0 + cosine, -9.0 / 16.0];
        let second = [1.0 - sine, -0.375, -0.375, 27.0 / 128.0];
        let all = [&[found.values.of(f)], found.gradient(f), hessian.as_slice()].concat();
        for (found, expected) in all.iter().zip(expected.iter().chain(&second)) {
            assert!((found - expected).abs() < 1e-14);
        }
    }
}
