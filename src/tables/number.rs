//! Numbers with either decimal mark, and with or without thousands separators.

use crate::{Error, Result};

/// Solvers take a number of this size for infinity.
pub(super) const TOO_LARGE: f64 = 1e20;
const CURRENCIES: [&str; 4] = ["R$", "US$", "$", "€"];

/// How one table writes its numbers.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Notation {
    /// Whether any number can only be read with a decimal point.
    has_point: bool,
    has_comma: bool,
    /// The decimal mark that goes with the delimiter.
    usual: Option<char>,
    /// Whether further cells say nothing of it.
    is_settled: bool,
}

impl Notation {
    /// That of text with this delimiter, before any number is seen.
    pub fn between(delimiter: u8) -> Self {
        let usual = match delimiter {
            b',' => Some('.'),
            b';' => Some(','),
            _ => None,
        };
        Self {
            usual,
            ..Self::default()
        }
    }

    /// With what the `cells` show of their decimal mark.
    pub fn after<'c>(mut self, cells: impl IntoIterator<Item = &'c str>) -> Self {
        if self.is_settled {
            return self;
        }
        for cell in cells {
            if cell.contains(['.', ',']) && !may_be_date(cell) {
                match (read(cell, '.'), read(cell, ',')) {
                    (Some(_), None) => self.has_point = true,
                    (None, Some(_)) => self.has_comma = true,
                    _ => {}
                }
            }
        }
        self
    }

    pub fn settled(self) -> Self {
        Self {
            is_settled: true,
            ..self
        }
    }

    /// The number in a cell.
    pub fn read(self, cell: &str) -> Result<f64> {
        let number = match (read(cell, '.'), read(cell, ',')) {
            (Some(point), Some(comma)) if point != comma => match self.mark_in(cell) {
                Some('.') => point,
                Some(_) => comma,
                None => {
                    let cause =
                        format!("the mark in \"{cell}\" may be decimal, or may separate thousands");
                    let other = if cell.contains('.') { ',' } else { '.' };
                    return Err(Error::input(cause).remedy(format!(
                        "add \"{other}0\" to the digits if it separates thousands, or else \"0\"; \
                         one such cell settles a table that keeps to one decimal mark"
                    )));
                }
            },
            (point, comma) => point.or(comma).ok_or_else(|| {
                Error::input(format!("\"{cell}\" is not a number"))
                    .remedy("write one such as 1234.5, with no unit")
            })?,
        };
        if number.abs() >= TOO_LARGE {
            let error = Error::input(format!("{number:e} is too large"));
            return Err(error.remedy(format!("give a number below {TOO_LARGE:e} in size")));
        }
        Ok(number)
    }

    /// The decimal mark for a cell such as `1.234`, if anything shows it.
    fn mark_in(self, cell: &str) -> Option<char> {
        match (self.has_point, self.has_comma) {
            (true, false) => Some('.'),
            (false, true) => Some(','),
            (false, false) => self.usual.filter(|&mark| cell.contains(mark)),
            (true, true) => None,
        }
    }
}

/// Whether the cell is a number with either mark.
pub(super) fn is_number(cell: &str) -> bool {
    read(cell, '.').or_else(|| read(cell, ',')).is_some()
}

/// A whole number without the zero decimals that a spreadsheet may give it, or else `cell`.
pub(super) fn without_zero_decimals(cell: &str) -> &str {
    match cell.split_once(['.', ',']) {
        Some((whole, "0" | "00")) if whole.parse::<u32>().is_ok() => whole,
        _ => cell,
    }
}

/// As `01.2024` and `2024.01` may be.
fn may_be_date(cell: &str) -> bool {
    let is_date = |month: &str, year: &str| {
        (month.len(), year.len()) == (2, 4)
            && matches!((month.parse(), year.parse()), (Ok(1..=12), Ok(1900..=2199)))
    };
    (cell.split_once('.')).is_some_and(|(one, other)| is_date(one, other) || is_date(other, one))
}

/// What follows the sign, and the sign. Accountants put a negative amount in brackets.
fn signed(cell: &str) -> (&str, Option<f64>) {
    let bracketed = || cell.strip_prefix('(')?.strip_suffix(')');
    match (cell.strip_prefix(['-', '\u{2212}'])).or_else(bracketed) {
        Some(size) => (size.trim(), Some(-1.0)),
        None => (cell.strip_prefix('+')).map_or((cell, None), |size| (size, Some(1.0))),
    }
}

/// The finite number that `cell` is, if `mark` is the decimal mark.
fn read(cell: &str, mark: char) -> Option<f64> {
    let (cell, divisor) = match cell.strip_suffix('%') {
        Some(percent) => (percent.trim_end(), 100.0),
        None => (cell, 1.0),
    };
    let (cell, sign) = signed(cell);
    let amount = CURRENCIES.iter().find_map(|unit| cell.strip_prefix(unit));
    let (cell, sign) = match (amount.map(str::trim_start), sign) {
        // A spreadsheet's accounting format shows zero as a dash.
        (Some("-"), None) => return Some(0.0),
        (Some(amount), None) => signed(amount),
        (amount, sign) => (amount.unwrap_or(cell), sign),
    };
    if !cell.starts_with(|first: char| first.is_ascii_digit() || first == mark) {
        return None;
    }
    let (whole, fraction) = cell.split_once(mark).unwrap_or((cell, ""));
    let separator = |letter: char| matches!(letter, '.' | ',' | '\'') || letter.is_whitespace();
    let size: f64 = if whole.contains(separator) {
        let groups: Vec<&str> = whole.split(separator).collect();
        let (first, rest) = groups.split_first()?;
        let is_grouped = first.len() <= 3
            && !first.starts_with('0')
            && rest.iter().all(|group| group.len() == 3);
        is_grouped.then(|| format!("{}.{fraction}", groups.concat()).parse().ok())??
    } else if mark == '.' || whole == cell {
        cell.parse().ok()?
    } else {
        format!("{whole}.{fraction}").parse().ok()?
    };
    size.is_finite()
        .then_some(0.0 + sign.unwrap_or(1.0) * size / divisor)
}
