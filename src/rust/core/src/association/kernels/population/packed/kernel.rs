//! The product for a block, and its correction at each marker.

use super::law::TwoClassLaw;
use super::plan::{Basis, Plan};
use crate::association::effects::SufficientStatistic;
use crate::association::kernels::columns::{place, Columns};
use crate::association::kernels::kernel::{Kernel, ScoreTest, Worker};
use crate::association::kernels::population::design::PopulationDesign;
use crate::association::kernels::population::saddlepoint::SADDLEPOINT_BELOW;
use crate::association::options::Options;
use crate::association::scores::Totals;
use crate::error::Result;
use crate::genotypes::{code_in_words, for_each_sample, having, Block, Locus, MISSING};
use crate::numeric::chi_squared::chi_squared_tail_with_log;
use crate::numeric::cholesky::{add_scaled, dot, zeroed, Cholesky};
use crate::numeric::lanes::{dispatch, Instructions, Lanes, Work};
use crate::numeric::product::{add_product, PANEL_ROWS};

/// Carriers are visited one by one while they are at most one person in this many.
const SPARSE: usize = 32;
/// What is left of a sum of squares is rounding error below this share of it.
const CANCELLED: f64 = 1e-6;

pub(crate) struct PackedPopulation<'a> {
    design: &'a PopulationDesign,
    options: &'a Options,
    /// Off X and on it.
    plans: [std::sync::OnceLock<Plan>; 2],
}

#[derive(Default)]
struct Workspace {
    /// Whether `products` holds this block's, and if so whether for X.
    summed_for: Option<bool>,
    products: Vec<Lanes<f64>>,
    columns: Columns,
    panel: Vec<Lanes<f64>>,
    /// One marker's codes, its missing people, and its product.
    words: Vec<u64>,
    missing: Vec<usize>,
    product: Vec<f64>,
    gram: Cholesky,
    law: TwoClassLaw,
    scratch: Vec<f64>,
}

/// The regression of C on one basis, among those of its people who are typed.
struct Regression {
    /// People with each two-bit code.
    counts: [usize; 4],
    coefficients: Vec<f64>,
    squares: f64,
}

struct DenseProduct<'a>(&'a Plan, &'a Block, &'a mut Workspace, bool);

impl Work for DenseProduct<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, cpu: impl Instructions) {
        let Self(plan, block, space, portable) = self;
        let (columns, panel) = (&mut space.columns, &mut space.panel);
        columns.fill(cpu, block);
        panel.resize(PANEL_ROWS, Lanes::default());
        let products = zeroed(&mut space.products, plan.width);
        for (people, weights) in plan
            .people
            .chunks(PANEL_ROWS)
            .zip(plan.rows.chunks(PANEL_ROWS * plan.width))
        {
            for (row, person) in panel.iter_mut().zip(people) {
                let codes = columns.codes(place(Some(person.sample)));
                let values = cpu.look_up(&plan.values[usize::from(person.haploid)], &codes);
                row.update(|lane, _| f64::from(i32::from(values[lane])));
            }
            add_product(portable, weights, &panel[..people.len()], products);
        }
    }
}

struct CountCodes<'a>(&'a [u64], &'a [u64]);

impl Work for CountCodes<'_> {
    type Output = [usize; 4];

    #[inline(always)]
    fn run(self, _: impl Instructions) -> [usize; 4] {
        let mut counts = [0; 4];
        for (&word, mask) in self.0.iter().zip(self.1) {
            for (code, count) in (0..).zip(&mut counts) {
                *count += (having(word, code) & mask).count_ones() as usize;
            }
        }
        counts
    }
}

impl Workspace {
    /// Reads a marker, with heterozygous males made missing, and returns their number.
    fn read(&mut self, plan: &Plan, block: &Block, slot: usize) -> usize {
        let mut heterozygous_males = 0;
        self.words.clear();
        self.words.extend(block.words(slot));
        for (word, males) in self.words.iter_mut().zip(&plan.haploid) {
            let wrong = having(*word, 2) & males;
            heterozygous_males += wrong.count_ones() as usize;
            *word ^= 3 * wrong;
        }
        self.missing.clear();
        let words = self.words.iter().zip(&plan.bases[0].mask);
        let missing = words.map(|(&word, mask)| having(word, MISSING) & mask);
        for_each_sample(missing, |sample| self.missing.push(plan.person_of[sample]));
        heterozygous_males
    }

    /// The product as if everyone had the `usual` code, and then what the others change.
    fn sparse_product(&mut self, plan: &Plan, usual: u8) {
        let (mut product, values) = (std::mem::take(&mut self.product), &plan.values[0]);
        let value = |code: u8| f64::from(values[usize::from(code)]);
        add_scaled(zeroed(&mut product, plan.width), value(usual), &plan.totals);
        let words = self.words.iter().zip(&plan.bases[0].mask);
        for_each_sample(
            words.map(|(&word, mask)| !having(word, usual) & mask),
            |sample| {
                let change = value(code_in_words(&self.words, sample)) - value(usual);
                add_scaled(&mut product, change, plan.row(plan.person_of[sample]));
            },
        );
        self.product = product;
    }

    /// Leaves G factored. `None` if the typed people hardly span the basis, or C lies within it.
    fn regress(&mut self, plan: &Plan, basis: &Basis, counts: [usize; 4]) -> Option<Regression> {
        let size = basis.columns.len();
        let lost = zeroed(&mut self.scratch, size * size);
        for &person in &self.missing {
            let own = &plan.row(person)[basis.columns.clone()];
            for (row, (sums, &factor)) in lost.chunks_exact_mut(size).zip(own).enumerate() {
                add_scaled(&mut sums[..=row], factor, own);
            }
        }
        self.gram.reset(size);
        for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            self.gram.set(i, j, f64::from(i == j) - lost[i * size + j]);
        }
        if !self.gram.factor() || self.gram.smallest_pivot() < CANCELLED.sqrt() {
            return None;
        }
        let product = &self.product[basis.columns.clone()];
        let mut coefficients = product.to_vec();
        self.gram.solve(&mut coefficients);
        let square = |code: usize| counts[code] as f64 * f64::from(plan.values[0][code]).powi(2);
        let all: f64 = (0..4).map(square).sum();
        let squares = all - dot(&coefficients, product);
        (squares > CANCELLED * all).then_some(Regression {
            counts,
            coefficients,
            squares,
        })
    }
}

impl Kernel for PackedPopulation<'_> {
    fn worker(&self) -> Box<dyn Worker + '_> {
        let test = ScoreTest::new(Totals::new(self.design.traits()));
        Box::new(PackedWorker(self, Workspace::default(), test))
    }

    fn needs_first_allele(&self) -> bool {
        true
    }
}

struct PackedWorker<'a>(&'a PackedPopulation<'a>, Workspace, ScoreTest);

impl Worker for PackedWorker<'_> {
    fn start_block(&mut self) {
        self.1.summed_for = None;
    }

    fn test(&mut self, locus: Locus) -> Result<Option<&ScoreTest>> {
        let Self(kernel, space, test) = self;
        let served = locus.tests_first_of_two() && kernel.test(locus, space, test).is_some();
        Ok(served.then_some(test))
    }
}

impl<'a> PackedPopulation<'a> {
    pub fn new(design: &'a PopulationDesign, options: &'a Options) -> Self {
        Self {
            design,
            options,
            plans: Default::default(),
        }
    }

    /// Tests allele 1 of a packed marker. `None` leaves it to the general kernel.
    fn test(&self, locus: Locus, space: &mut Workspace, test: &mut ScoreTest) -> Option<()> {
        let (block, slot, x_linked) = (locus.block, locus.slot, locus.marker.x_linked);
        let (portable, totals) = (self.options.portable, &mut test.totals);
        let plan = self.plans[usize::from(x_linked)]
            .get_or_init(|| Plan::new(self.design, self.options.model, x_linked, block.samples()));
        totals.mendel_errors = space.read(plan, block, slot);
        let count_codes = |space: &Workspace, basis: &Basis| {
            dispatch(portable, CountCodes(&space.words, &basis.mask))
        };
        let counts = count_codes(space, &plan.bases[0]);
        let mut by_value = [0; 3];
        [0, 2, 3]
            .into_iter()
            .for_each(|code| by_value[usize::from(plan.values[0][code])] += counts[code]);
        let typed = plan.people.len() - space.missing.len();
        totals.families = typed - by_value.into_iter().max().unwrap_or(0);
        totals.score.fill(0.0);
        totals.variance.fill(0.0);
        totals.sufficient.clear();
        totals.own_factors.clear();
        if totals.families == 0 {
            test.evaluate(None);
            return Some(());
        }
        let usual = if counts[0] > counts[3] { 0 } else { 3 };
        if (typed - counts[usize::from(usual)]) * SPARSE <= typed {
            space.sparse_product(plan, usual);
        } else {
            if space.summed_for.replace(x_linked) != Some(x_linked) {
                dispatch(portable, DenseProduct(plan, block, space, portable));
            }
            space.product.clear();
            space
                .product
                .extend(space.products.iter().map(|lanes| lanes[slot]));
        }
        // Everyone's comes last, since the scores need its G.
        let mut fits = Vec::with_capacity(plan.bases.len());
        for (index, basis) in plan.bases.iter().enumerate().rev() {
            let counts = if index == 0 {
                counts
            } else {
                count_codes(space, basis)
            };
            fits.push(space.regress(plan, basis, counts)?);
        }
        fits.reverse();
        let information = |&basis: &usize| SufficientStatistic::Information(fits[basis].squares);
        totals
            .sufficient
            .extend(plan.basis_of_trait.iter().map(information));
        let shifts = self.add_scores(plan, space, totals)?;
        let fit = &fits[0];
        if plan.adjusted {
            self.fit_law(plan, space, fit, &shifts)?;
            space.law.variance(&mut totals.variance);
        } else {
            for own in &mut totals.variance {
                *own *= fit.squares / (typed - 1) as f64;
            }
        }
        if fits.len() > 1 {
            let factor = |(own, basis): (&Regression, &Basis)| {
                let others = own.counts[0] + own.counts[2] + own.counts[3] - 1;
                let share = match plan.adjusted {
                    true => space.law.share_of(&basis.members),
                    false => others as f64 / (typed - 1) as f64,
                };
                own.squares / fit.squares / share
            };
            let factors = Vec::from_iter(fits.iter().zip(&plan.bases).map(factor));
            let of_traits = plan.basis_of_trait.iter().map(|&basis| factors[basis]);
            totals.own_factors.extend(of_traits);
        }
        test.evaluate(None);
        if test.df == 0 || test.tail.0 >= SADDLEPOINT_BELOW {
            return Some(());
        }
        if !plan.adjusted {
            self.fit_law(plan, space, fit, &shifts)?;
        }
        let code_of = |person: usize| code_in_words(&space.words, plan.people[person].sample);
        let value_of = |person| plan.values[0][usize::from(code_of(person))];
        let deviance = space.law.deviance(&test.totals.score, value_of, portable);
        test.tail = chi_squared_tail_with_log(deviance, test.df);
        Some(())
    }

    /// Sets U, and V to Σ ss'. Returns γ, trait by trait.
    fn add_scores(&self, plan: &Plan, space: &Workspace, totals: &mut Totals) -> Option<Vec<f64>> {
        let (size, traits) = (plan.bases[0].columns.len(), totals.score.len());
        let mut sums = vec![0.0; size * traits];
        totals.variance.copy_from_slice(&plan.score_products);
        for &person in &space.missing {
            let (basis, scores) = plan.row(person)[..size + traits].split_at(size);
            for (k, score) in scores.iter().enumerate() {
                add_scaled(&mut sums[k * size..][..size], -score, basis);
                add_scaled(&mut totals.variance[k * traits..][..traits], -score, scores);
            }
        }
        let mut shifts = sums.clone();
        space.gram.solve(&mut shifts);
        for (k, shift) in shifts.chunks_exact(size).enumerate() {
            totals.score[k] = space.product[size + k] - dot(shift, &space.product[..size]);
            for (l, other) in sums.chunks_exact(size).enumerate() {
                totals.variance[k * traits + l] -= dot(shift, other);
            }
            if totals.variance[k * (traits + 1)] < CANCELLED * plan.score_products[k * (traits + 1)]
            {
                return None;
            }
        }
        Some(shifts)
    }

    fn fit_law(
        &self,
        plan: &Plan,
        space: &mut Workspace,
        fit: &Regression,
        shifts: &[f64],
    ) -> Option<()> {
        let value = |code: usize| (fit.counts[code] * usize::from(plan.values[0][code])) as f64;
        let mean =
            (0..4).map(value).sum::<f64>() / (plan.people.len() - space.missing.len()) as f64;
        let coefficients = [&fit.coefficients[..], shifts];
        space
            .law
            .fit(
                plan,
                coefficients,
                mean,
                &space.missing,
                fit.squares,
                self.options.portable,
            )
            .then_some(())
    }
}
