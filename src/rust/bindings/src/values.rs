//! Conversion of R's values. R counts from 1 and the core from 0.

use extendr_api::prelude::*;
use kinstat_core::{Error, Result};
use nalgebra::{DMatrix, DVector};

/// The elements of a named list. R has validated them, so a wrong type is an internal error.
#[derive(Default)]
pub struct Fields(Vec<(String, Robj)>);

fn mistyped(name: &str, expected: &str) -> Error {
    Error::internal(format!("`{name}` must be {expected}."))
}

impl Fields {
    pub fn new(list: &List) -> Self {
        let named = |(name, value): (&str, Robj)| (name.to_owned(), value);
        Self(list.iter().map(named).collect())
    }

    /// The element, unless it is absent or `NULL`.
    pub fn optional(&self, name: &str) -> Option<&Robj> {
        let found = self.0.iter().find(|(key, _)| key == name);
        found
            .map(|(_, value)| value)
            .filter(|value| !value.is_null())
    }

    /// Applies a getter, such as `Fields::number`, to an element that may be absent or `NULL`.
    pub fn maybe<'a, T>(
        &'a self,
        name: &str,
        get: impl FnOnce(&'a Self, &str) -> Result<T>,
    ) -> Result<Option<T>> {
        self.optional(name).map(|_| get(self, name)).transpose()
    }

    fn typed<'a, T>(
        &'a self,
        name: &str,
        expected: &str,
        convert: impl FnOnce(&'a Robj) -> Option<T>,
    ) -> Result<T> {
        self.optional(name)
            .and_then(convert)
            .ok_or_else(|| mistyped(name, expected))
    }

    pub fn list(&self, name: &str) -> Result<Self> {
        self.typed(name, "a list", |value| {
            value.as_list().map(|list| Self::new(&list))
        })
    }

    /// A list of named lists.
    pub fn lists(&self, name: &str) -> Result<Vec<Self>> {
        let each = |item: Robj| Some(Self::new(&item.as_list()?));
        let all = |value: &Robj| value.as_list()?.values().map(each).collect();
        self.typed(name, "a list of lists", all)
    }

    /// Borrows a double vector or matrix; `NA` is a NaN.
    pub fn doubles(&self, name: &str) -> Result<&[f64]> {
        self.typed(name, "a double vector", |value| value.as_real_slice())
    }

    /// Borrows an integer vector or matrix; `NA` is `i32::MIN`.
    pub fn integers(&self, name: &str) -> Result<&[i32]> {
        self.typed(name, "an integer vector", |value| value.as_integer_slice())
    }

    /// A logical vector, with `NA` as false.
    pub fn flags(&self, name: &str) -> Result<Vec<bool>> {
        let flags = self.typed(name, "a logical vector", |value| value.as_logical_slice())?;
        Ok(flags.iter().map(Rbool::is_true).collect())
    }

    pub fn flag(&self, name: &str) -> Result<bool> {
        self.typed(name, "TRUE or FALSE", Robj::as_bool)
    }

    pub fn number(&self, name: &str) -> Result<f64> {
        self.typed(name, "a number", |value| {
            value.as_real().or(value.as_integer().map(f64::from))
        })
    }

    pub fn count(&self, name: &str) -> Result<usize> {
        let number = self.number(name)?;
        let whole = number >= 0.0 && number.fract() == 0.0;
        whole
            .then_some(number as usize)
            .ok_or_else(|| mistyped(name, "a count"))
    }

    /// Non-negative integers, such as the sizes of families.
    pub fn counts(&self, name: &str) -> Result<Vec<usize>> {
        let convert = |&value| usize::try_from(value).map_err(|_| mistyped(name, "counts"));
        self.integers(name)?.iter().map(convert).collect()
    }

    pub fn text(&self, name: &str) -> Result<&str> {
        self.typed(name, "a string", Robj::as_str)
    }

    /// The value that goes with the element's text.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text(name)?;
        let chosen = choices.iter().find(|(known, _)| *known == text);
        chosen
            .map(|&(_, value)| value)
            .ok_or_else(|| mistyped(name, "a known choice"))
    }

    pub fn texts(&self, name: &str) -> Result<Vec<&str>> {
        self.typed(name, "a character vector", Robj::as_str_vector)
    }

    /// Each string's bytes, whatever its encoding. `NA` reads as "NA".
    pub fn raw_texts(&self, name: &str) -> Result<impl Iterator<Item = &'static [u8]>> {
        let texts = self.typed(name, "a character vector", Robj::as_str_iter)?;
        Ok(texts.map(str::as_bytes))
    }

    pub fn bytes(&self, name: &str) -> Result<&[u8]> {
        self.typed(name, "a raw vector", |value| value.as_raw_slice())
    }

    /// A raw vector as text, which spares R from storing a whole file as a string.
    pub fn utf8(&self, name: &str) -> Result<&str> {
        std::str::from_utf8(self.bytes(name)?).map_err(|_| mistyped(name, "UTF-8"))
    }

    /// R's indices as the core's, with `NA` as `None`.
    pub fn optional_indices(&self, name: &str) -> Result<Vec<Option<usize>>> {
        let convert = |&index: &i32| (index > 0).then(|| index as usize - 1);
        Ok(self.integers(name)?.iter().map(convert).collect())
    }

    pub fn indices(&self, name: &str) -> Result<Vec<usize>> {
        let indices: Option<_> = self.optional_indices(name)?.into_iter().collect();
        indices.ok_or_else(|| mistyped(name, "indices without NA"))
    }

    pub fn vector(&self, name: &str) -> Result<DVector<f64>> {
        self.doubles(name).map(DVector::from_column_slice)
    }

    pub fn matrix(&self, name: &str) -> Result<DMatrix<f64>> {
        let values = self.doubles(name)?;
        self.typed(name, "a matrix", |value| {
            value
                .is_matrix()
                .then(|| DMatrix::from_column_slice(value.nrows(), value.ncols(), values))
        })
    }
}

/// A named list, which may be empty.
macro_rules! record {
    ($($name:ident = $value:expr),* $(,)?) => {
        $crate::values::named_list(&[$(stringify!($name)),*], &[$($value.into()),*])
    };
}
pub(crate) use record;

pub fn named_list(names: &[&str], values: &[Robj]) -> List {
    List::from_pairs(Vec::from_iter(
        names.iter().copied().zip(values.iter().cloned()),
    ))
}

pub fn one_based(indices: impl IntoIterator<Item = usize>) -> Vec<i32> {
    indices.into_iter().map(|index| index as i32 + 1).collect()
}

/// Written in place, which for a long vector is far quicker than extendr's own conversion.
pub fn filled(values: impl ExactSizeIterator<Item = i32>) -> Robj {
    let mut vector: Robj = Integers::new(values.len()).into();
    let cells = vector.as_integer_slice_mut().unwrap_or_default();
    cells
        .iter_mut()
        .zip(values)
        .for_each(|(cell, value)| *cell = value);
    vector
}

pub fn r_matrix(matrix: &DMatrix<f64>) -> Robj {
    RMatrix::new_matrix(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)]).into()
}

pub fn r_strings<'a>(values: impl ExactSizeIterator<Item = &'a str>) -> Robj {
    values.collect_robj()
}

pub fn integers(counts: impl IntoIterator<Item = usize>) -> Vec<i32> {
    counts.into_iter().map(|count| count as i32).collect()
}

/// A double vector with `NA` for NaN.
pub fn with_na(values: impl Iterator<Item = f64>) -> Robj {
    let with_na = |value: f64| if value.is_nan() { f64::na() } else { value };
    Vec::from_iter(values.map(with_na)).into()
}
