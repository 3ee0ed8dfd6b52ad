//! A line of BED: chromosome, start, end and perhaps a name, parted by any run of spaces and tabs.
//! Only where single tabs part the fields may a name be empty or hold spaces.

use super::interval::{ordered, position, unquoted, Interval, Parsed};

fn bounds(line: &str) -> Option<[u64; 2]> {
    let mut fields = line.split_whitespace().skip(1).map(position);
    Some([fields.next()??, fields.next()??])
}

pub(super) fn has_bounds(line: &str) -> bool {
    bounds(line).is_some()
}

fn is_score(field: &str) -> bool {
    field == "." || field.parse::<f64>().is_ok()
}

fn name(line: &str) -> &str {
    let fourth_word = line.split_whitespace().nth(3).unwrap_or_default();
    let mut tabbed = line.split('\t');
    let leading = tabbed.by_ref().take(3);
    if !leading.map(str::trim).eq(line.split_whitespace().take(3)) {
        return fourth_word;
    }
    let field = tabbed.next().unwrap_or_default();
    match Vec::from_iter(field.split_whitespace().take(3))[..] {
        [] if is_score(fourth_word) => "",
        [] => fourth_word,
        // A score and a strand, after spaces.
        [word, score, "+" | "-" | "."] if is_score(score) => word,
        _ => field,
    }
}

pub(super) fn interval(line: &str) -> Parsed<Interval> {
    let bounds = bounds(line).ok_or("lacks a start and an end in columns 2 and 3")?;
    let [start, end] = ordered(bounds)?;
    let chromosome = line.split_whitespace().next().unwrap_or_default();
    let name = unquoted(name(line));
    Ok(Interval {
        id: name.to_owned(),
        name: name.to_owned(),
        chromosome: unquoted(chromosome).to_owned(),
        bounds: [start + 1, end],
    })
}
