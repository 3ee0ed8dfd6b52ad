//! The processor's own instructions and the portable ones give the same digits, and both give the
//! general code's numbers. `make test-arm` runs this for NEON.

use kinstat_core::association::{
    scan, scan_regions, Design, Effect, FamilyDesign, Member, Members, Options, PopulationDesign,
    Results, Scores,
};
use kinstat_core::genotypes::{
    Call, CallTable, Coding, Marker, Markers, Model, Roster, Sex, NO_CALL,
};
use kinstat_core::pedigree::Pedigree;
use kinstat_core::runtime::{Job, Streams};
use nalgebra::DMatrix;
use rand::Rng;

const MARKERS: usize = 70;

struct Study {
    designs: [Design; 2],
    roster: Roster,
    calls: Vec<u8>,
    people: usize,
}

/// Sibships of one to four, with some fathers and some calls missing. The last markers are on X.
fn study() -> Study {
    let mut stream = Streams::new(1).stream(0);
    let (mut family, mut father, mut sexes) = (Vec::new(), Vec::new(), Vec::new());
    for number in 0..90 {
        let first = family.len();
        for place in 0..3 + number % 4 {
            family.push(number);
            father.push((place > 1).then_some(first));
            sexes.push([Sex::Male, Sex::Female][place % 2]);
        }
    }
    let people = family.len();
    let mut calls = Vec::new();
    for marker in 0..MARKERS {
        let (mut own, frequency): (Vec<Call>, _) = (Vec::new(), 0.005 + 0.006 * marker as f64);
        for person in 0..people {
            let mut allele = |side: usize| match father[person] {
                Some(first) => own[first + side][stream.gen_range(0..2)],
                None => 2 - u8::from(stream.gen_bool(frequency)),
            };
            let (paternal, maternal) = (allele(0), allele(1));
            let haploid = marker >= 60 && sexes[person] == Sex::Male;
            own.push([if haploid { maternal } else { paternal }, maternal]);
        }
        calls.extend(
            own.iter()
                .flat_map(|&call| if stream.gen_bool(0.03) { NO_CALL } else { call }),
        );
    }
    let is_sampled = |person: usize| {
        father[person].is_some() || sexes[person] == Sex::Female || family[person] % 3 > 0
    };
    let samples = Vec::from_iter((0..people).map(|person| is_sampled(person).then_some(person)));
    let traits = DMatrix::from_fn(people, 5, |_, k| match k {
        0 => f64::from(stream.gen_bool(0.5)),
        _ => stream.gen::<f64>().powi(4) - 0.2,
    });
    let mut effects = vec![Effect::Slope; 5];
    let slopes = Scores::new(&traits, traits.clone(), effects.clone());
    effects[0] = Effect::RelativeRisk;
    let mother: Vec<_> = father
        .iter()
        .map(|own| own.map(|first| first + 1))
        .collect();
    let pedigree = Pedigree::new(family, father, mother, vec![None; people]).unwrap();
    let scores = Scores::new(&traits, traits.clone(), effects);
    let covariates = DMatrix::from_fn(people, 2, |_, _| stream.gen::<f64>());
    Study {
        designs: [
            Design::Family(FamilyDesign::new(
                &pedigree, &samples, &sexes, &scores, false,
            )),
            Design::Population(PopulationDesign::new(
                &samples,
                &sexes,
                &slopes,
                &covariates,
            )),
        ],
        roster: Roster::new(&samples, &sexes),
        calls,
        people,
    }
}

fn with_markers<T>(study: &Study, work: impl FnOnce(Markers) -> T) -> T {
    let describe = |index| Marker {
        index,
        number: index,
        coding: Coding::Allele(1),
        x_linked: index >= 60,
    };
    work(Markers {
        source: &CallTable::new(&study.calls, study.people),
        count: MARKERS,
        describe: &describe,
    })
}

fn scanned(
    study: &Study,
    design: &Design,
    portable: bool,
    details: bool,
    draws: usize,
) -> Vec<f64> {
    let options = Options {
        model: Model::Additive,
        empirical: false,
        draws: (draws > 0).then_some((draws, Streams::new(2))),
        details,
        portable,
        narrow: false,
        examine_every: 1,
        parent_of_origin: false,
    };
    let mut columns = [Vec::new(), Vec::new(), Vec::new()];
    let sink = |part: Results| {
        columns[0].extend(part.neg_log10_p);
        columns[1].extend(part.z);
        columns[2].extend(part.effects.concat());
    };
    with_markers(study, |markers| {
        scan(
            &Job::default(),
            markers,
            (design, None),
            &study.roster,
            &options,
            sink,
        )
    })
    .unwrap();
    columns.concat()
}

#[test]
fn scans_agree_on_every_path() {
    let study = study();
    for design in &study.designs {
        let own = scanned(&study, design, false, false, 0);
        assert_eq!(
            format!("{own:?}"),
            format!("{:?}", scanned(&study, design, true, false, 0))
        );
        assert!(own.iter().filter(|value| value.is_finite()).count() > 15 * MARKERS);
        for (found, general) in own.iter().zip(scanned(&study, design, true, true, 0)) {
            let same = found.to_bits() == general.to_bits() || found.is_nan() && general.is_nan();
            assert!(same || (found - general).abs() < 1e-7, "{found} {general}");
        }
    }
}

#[test]
fn draws_agree_on_every_path() {
    let study = study();
    let drawn = |portable| scanned(&study, &study.designs[0], portable, false, 100);
    assert_eq!(format!("{:?}", drawn(false)), format!("{:?}", drawn(true)));
    let Design::Family(design) = &study.designs[0] else {
        unreachable!()
    };
    let members = Vec::from_iter((0..MARKERS).map(|marker| Member {
        marker,
        allele: 1,
        weight: 1.0,
    }));
    let regions = Vec::from_iter(
        members
            .chunks(7)
            .enumerate()
            .map(|(number, members)| Members { number, members }),
    );
    let tested = |portable| {
        let draws = (2000, Streams::new(3));
        with_markers(&study, |markers| {
            scan_regions(&Job::default(), markers, design, &regions, draws, portable)
        })
        .unwrap()
    };
    assert_eq!(
        format!("{:?}", tested(false)),
        format!("{:?}", tested(true))
    );
}
