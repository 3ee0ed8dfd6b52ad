//! The steps of the kernel that work on all lanes together.
//!
//! Every `Bytes` has one byte for each marker of the block, and is one of:
//!
//! - a *code*: a person's genotype, 0 for 1/1, 1 for missing, 2 for 1/2 and 3 for 2/2;
//! - a *mating*: 4 × the father's code + the mother's, the index of a [`ChildTables`] entry;
//! - a *mask*: 0xff or 0, so that `&` selects without a branch and subtracting it counts;
//! - a *residual* 4(C − E₀C), in two's complement, or a *variance* 16 Var₀C. Neither exceeds 8.

use super::plan::{Plan, Sibship, TrioRun};
use super::sums::Sums;
use crate::association::effects::Effect;
use crate::association::kernels::columns::{place, Columns, Place, NOBODY};
use crate::association::law::tables::{ChildTables, Moments, Tables};
use crate::genotypes::{Sex, MISSING};
use crate::numeric::lanes::{mask, Bytes, Instructions, Lanes};

/// Each code's bit in [`ChildTables::forbidden`].
const CODE_BITS: [u8; 16] = [1, 2, 4, 8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

/// One sibship's genotypes across the lanes.
pub(super) struct Genotypes<'a> {
    pub parents: [Bytes; 2],
    pub children: &'a [Bytes],
    /// Lanes with a Mendel error, so far as single children show.
    pub error: Bytes,
}

/// One run of the kernel over the transposed genotypes.
pub(super) struct Pass<'a, Cpu> {
    pub plan: &'a Plan<'a>,
    pub cpu: Cpu,
    pub columns: &'a Columns,
    pub x_linked: bool,
}

#[inline(always)]
fn mating([father, mother]: &[Bytes; 2]) -> Bytes {
    Bytes::from_fn(|lane| father[lane] << 2 | mother[lane])
}

impl<Cpu: Instructions> Pass<'_, Cpu> {
    /// On X, a child of unknown sex counts as untyped.
    #[inline(always)]
    fn read_child(&self, place: Place, sex: Sex) -> Bytes {
        self.columns.codes(if self.x_linked && sex == Sex::Unknown {
            NOBODY
        } else {
            place
        })
    }

    #[inline(always)]
    fn tables(&self, sex: Sex) -> &ChildTables {
        self.plan.tables.of_child(self.x_linked, sex)
    }

    #[inline(always)]
    fn mendel_error(&self, tables: &ChildTables, mating: &Bytes, code: &Bytes) -> Bytes {
        let forbidden = self.cpu.look_up(&tables.forbidden, mating);
        let bit = self.cpu.look_up(&CODE_BITS, code);
        Bytes::from_fn(|lane| mask(forbidden[lane] & bit[lane] != 0))
    }

    /// 4(C − E₀C) and 16 Var₀C, which are 0 in the `excluded` lanes.
    #[inline(always)]
    fn child_terms(
        &self,
        tables: &ChildTables,
        mating: &Bytes,
        code: &Bytes,
        excluded: &Bytes,
    ) -> (Bytes, Bytes) {
        let value = self.cpu.look_up(&tables.value, code);
        let mean = self.cpu.look_up(&tables.mean, mating);
        let mut variance = self.cpu.look_up(&tables.variance, mating);
        variance
            .update(|lane, variance| variance & !(excluded[lane] | mask(code[lane] == MISSING)));
        (
            Bytes::from_fn(|lane| value[lane].wrapping_sub(mean[lane]) & mask(variance[lane] != 0)),
            variance,
        )
    }

    /// Adds Σ residual and Σ variance over a run of only children to their class. The run is short
    /// enough for the sums to stay in bytes. Returns whether it has a Mendel error.
    #[inline(always)]
    pub fn add_trios(&self, run: &TrioRun, sums: &mut Sums) -> bool {
        let tables = self.tables(run.sex);
        let [mut residuals, mut variances, mut families, mut errors] = [Bytes::default(); 4];
        for &[father, mother, child] in &self.plan.trios[run.trios.clone()] {
            let mating = mating(&[self.columns.codes(father), self.columns.codes(mother)]);
            let code = self.read_child(child, run.sex);
            let error = self.mendel_error(tables, &mating, &code);
            let (residual, variance) = self.child_terms(tables, &mating, &code, &error);
            residuals.update(|lane, sum| sum.wrapping_add(residual[lane]));
            variances.update(|lane, sum| sum + variance[lane]);
            families.update(|lane, count| count + variance[lane].min(1));
            errors.update(|lane, count| count.wrapping_sub(error[lane]));
        }
        if let Some(group) = run.group {
            let uneven =
                || Bytes::from_fn(|lane| (4 * families[lane]).wrapping_sub(variances[lane]));
            let uneven = self.plan.counts_uneven.then(uneven);
            sums.effects
                .add_to_group(group, &variances, uneven.as_ref());
        }
        match run.class {
            Some(class) => sums.add_to_class(class as usize, &residuals, Some(&variances)),
            None => families = Bytes::default(),
        }
        sums.count(&families, &errors, run.trios.len() as u8);
        self.cpu
            .bits(&Bytes::from_fn(|lane| mask(errors[lane] == 0)))
            != u64::MAX
    }

    /// Traces a run's errors to their families. They are too rare to pay for this in every run.
    #[inline(always)]
    pub fn locate_errors(&self, run: &TrioRun, sums: &mut Sums) {
        let plan = self.plan;
        for trio in run.trios.clone() {
            let [father, mother, child] = plan.trios[trio];
            let mating = mating(&[self.columns.codes(father), self.columns.codes(mother)]);
            let error = self.mendel_error(
                self.tables(run.sex),
                &mating,
                &self.read_child(child, run.sex),
            );
            sums.note_error(plan.trio_families[trio], self.cpu.bits(&error));
        }
    }

    /// Fills `codes` with one entry for each child. Identical twins share one: the first that is
    /// typed, with an error where another differs.
    #[inline(always)]
    pub fn read_sibship<'b>(&self, sibship: &Sibship, codes: &'b mut Vec<Bytes>) -> Genotypes<'b> {
        let parents = [
            self.columns.codes(sibship.parents[0]),
            self.columns.codes(sibship.parents[1]),
        ];
        let (mating, mut error) = (mating(&parents), Bytes::default());
        codes.clear();
        for (index, child) in self.plan.children_of(sibship).iter().enumerate() {
            let mut code = self.read_child(child.place, child.sex);
            for &twin in if child.has_twins {
                &sibship.family.offspring[index].samples[1..]
            } else {
                &[]
            } {
                let twin = self.read_child(place(Some(twin)), child.sex);
                code.update(|lane, own| if own == MISSING { twin[lane] } else { own });
                error.update(|lane, seen| {
                    seen | mask(twin[lane] != MISSING) & mask(twin[lane] != code[lane])
                });
            }
            let own = self.mendel_error(self.tables(child.sex), &mating, &code);
            error.update(|lane, seen| seen | own[lane]);
            codes.push(code);
        }
        Genotypes {
            parents,
            children: codes,
            error,
        }
    }

    /// Adds the lanes in which children are independent, and returns the mask of the others.
    #[inline(always)]
    pub fn add_independent(
        &self,
        sibship: &Sibship,
        genotypes: &Genotypes,
        sums: &mut Sums,
    ) -> Bytes {
        let Genotypes {
            parents,
            children,
            error,
        } = genotypes;
        let several = mask(children.len() > 1);
        let untyped = Bytes::from_fn(|lane| {
            several & (mask(parents[0][lane] == MISSING) | mask(parents[1][lane] == MISSING))
        });
        let mut informative = Bytes::default();
        if several == 0 || !sibship.parents.contains(&NOBODY) {
            let mating = mating(parents);
            let excluded = Bytes::from_fn(|lane| untyped[lane] | error[lane]);
            for (child, code) in self.plan.children_of(sibship).iter().zip(*children) {
                if child.class.or(child.group).is_none() {
                    continue;
                }
                let (residual, variance) =
                    self.child_terms(self.tables(child.sex), &mating, code, &excluded);
                if let Some(group) = child.group {
                    let uneven = || Bytes::from_fn(|lane| variance[lane] & 1);
                    let uneven = self.plan.counts_uneven.then(uneven);
                    sums.effects.add_to_group(group, &variance, uneven.as_ref());
                }
                let Some(class) = child.class else { continue };
                informative.update(|lane, seen| seen | variance[lane].min(1));
                self.add_child(class as usize, &residual, Some(&variance), sums);
            }
        }
        sums.count(&informative, &Bytes::from_fn(|lane| error[lane] & 1), 1);
        sums.note_error(sibship.number, self.cpu.bits(error));
        Bytes::from_fn(|lane| untyped[lane] & !error[lane])
    }

    /// The empirical variance needs the pedigree's own score now, so it cannot wait in a class.
    #[inline(always)]
    fn add_child(&self, class: usize, residual: &Bytes, variance: Option<&Bytes>, sums: &mut Sums) {
        if self.plan.options.empirical {
            let scores = &self.plan.class_scores[class * self.plan.design.traits..];
            sums.add_to_score(
                scores,
                &Lanes::from_fn(|lane| 0.25 * f64::from(residual[lane] as i8)),
            );
        } else {
            sums.add_to_class(class, residual, variance);
        }
    }

    /// Adds those of `lanes` in which every child is typed, and returns the bits of the rest.
    ///
    /// The mean is no whole number here, so U gains Σ s C through the classes and −mean × Σ s
    /// directly. V gains spread × Σ s s' + covariance × (Σ s)(Σ s)'.
    #[inline(always)]
    pub fn add_tabulated(
        &self,
        sibship: &Sibship,
        genotypes: &Genotypes,
        lanes: &Bytes,
        sums: &mut Sums,
    ) -> u64 {
        let (plan, parents, children) = (self.plan, &genotypes.parents, genotypes.children);
        let [mut homozygous, mut heterozygous, mut gaps] = [Bytes::default(); 3];
        for code in children {
            homozygous.update(|lane, count| count + u8::from(code[lane] == 0));
            heterozygous.update(|lane, count| count + u8::from(code[lane] == 2));
            gaps.update(|lane, seen| seen | mask(code[lane] == MISSING));
        }
        let entries = Lanes::from_fn(|lane| {
            // One parent is MISSING, so this is the other's code.
            let known = (parents[0][lane] + parents[1][lane]).wrapping_sub(MISSING) & 3;
            let entry = Tables::entry(
                children.len() as u16,
                known,
                homozygous[lane],
                heterozygous[lane],
            );
            // The mask is widened by its sign: other lanes get the empty entry 0.
            entry & (lanes[lane] & !gaps[lane]) as i8 as u16
        });
        let fields = self
            .cpu
            .gather(plan.tables.untyped(children.len()), &entries);
        let [minus_mean, spread, covariance, bits] = &fields;
        let bits = Lanes::from_fn(|lane| bits[lane].to_bits() as u16);
        let flags = Bytes::from_fn(|lane| bits[lane] as u8);
        let informative = Bytes::from_fn(|lane| (flags[lane] & sibship.informative_flags).min(1));
        sums.count(
            &informative,
            &Bytes::from_fn(|lane| flags[lane] & Moments::ERROR),
            1,
        );
        let wrong = Bytes::from_fn(|lane| mask(flags[lane] == Moments::ERROR));
        sums.note_error(sibship.number, self.cpu.bits(&wrong));
        let [totals, counted, products] = plan.moments_of(sibship);
        for (k, &count) in counted.iter().enumerate().filter(|(_, &count)| count > 0.0) {
            if plan.design.effects[k] == Effect::Slope {
                sums.effects.information[k]
                    .update(|lane, sum| sum + count * (spread[lane] + covariance[lane]));
            } else {
                let kinds = Bytes::from_fn(|lane| (bits[lane] >> 8) as u8);
                sums.effects.laws[k].add(&plan.tables, children.len(), count as usize, &kinds);
            }
        }
        if sibship.informative_flags != 0 {
            for (code, child) in children.iter().zip(plan.children_of(sibship)) {
                let Some(class) = child.class else { continue };
                let mut value = self.cpu.look_up(&plan.tables.autosomal.value, code);
                value.update(|lane, value| value & mask(flags[lane] > Moments::ERROR));
                self.add_child(class as usize, &value, None, sums);
            }
            sums.add_to_score(totals, minus_mean);
            for (total, weights) in sums
                .variance
                .iter_mut()
                .zip(products.chunks_exact(2))
                .filter(|_| !plan.options.empirical)
            {
                let (own, all) = (weights[0], weights[1]);
                total.update(|lane, sum| sum + (own * spread[lane] + all * covariance[lane]));
            }
        }
        self.cpu
            .bits(&Bytes::from_fn(|lane| lanes[lane] & gaps[lane]))
    }
}
