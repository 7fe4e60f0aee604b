//! A chart's axes: their ranges, ticks and labels.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

use super::numbers::{rounded, tick};
use crate::tables::Month;

/// How many letters fit side by side under a chart.
const LETTERS: usize = 46;
/// The most names that are all shown, and the most letters of each.
const MOST_NAMES: usize = 26;
const LONGEST_NAME: usize = 16;

#[derive(Clone)]
pub(super) struct Axis {
    pub range: Range<f64>,
    pub ticks: Vec<(f64, String)>,
    /// Whether the labels are too long to stand side by side.
    pub is_turned: bool,
}

impl Axis {
    /// Covers `values`, with a `margin` that is a share of their span, but not across zero.
    /// Whole numbers get whole ticks.
    pub fn of_numbers(values: &[f64], margin: f64) -> Self {
        let (low, high) = extent(values);
        let size = low.abs().max(high.abs());
        let room = match high - low > 1e-7 * size.max(0.1) {
            true => margin * (high - low),
            false => (0.05 * size).max(0.5),
        };
        let least = if low >= 0.0 { 0.0 } else { f64::MIN };
        let most = if low < 0.0 && high <= 0.0 {
            0.0
        } else {
            f64::MAX
        };
        let range = (low - room).max(least)..(high + room).min(most);
        let are_whole = values.iter().all(|value| value.fract() == 0.0);
        let mut axis = Self::new(range.clone(), Vec::new());
        for most in [7_usize, 5, 3] {
            let mut places = RangedCoordf64::from(range.clone()).key_points(most);
            let mut step = match places[..] {
                [first, second, ..] => second - first,
                _ => (range.end - range.start) / 10.0,
            };
            if are_whole && step < 1.0 {
                let wholes = range.start.ceil() as i64..=range.end.floor() as i64;
                (places, step) = (wholes.map(|whole| whole as f64).collect(), 1.0);
            }
            let ticks = places.iter().map(|&at| (at, tick(at, step, size)));
            axis.ticks = ticks.collect();
            if places.len() * (axis.longest() + 1) <= LETTERS {
                break;
            }
        }
        axis
    }

    /// For `values` that are the logarithms of what is shown.
    pub fn of_logarithms(values: &[f64]) -> Self {
        let (low, high) = extent(values);
        let (low, high) = (low.floor(), high.ceil().max(low.floor() + 1.0));
        let powers = (low as i32..=high as i32).step_by(1 + (high - low) as usize / 8);
        let ticks = powers.map(|power| (power.into(), rounded(10_f64.powi(power), 1)));
        Self::new(low..high, ticks.collect())
    }

    /// Shows every name if they fit. Dates and numbers, which run in order, are thinned.
    pub fn of_labels(labels: &[String]) -> Self {
        let places = (0..).map(f64::from).zip(labels);
        let ticks = places.map(|(at, label)| (at, shortened(label))).collect();
        let mut axis = Self::new(-0.5..labels.len() as f64 - 0.5, ticks);
        let needed = labels.len() * (axis.longest() + 1);
        if needed <= LETTERS {
            return axis;
        }
        let is_ordinal = |label: &String| label.chars().all(|c| c.is_ascii_digit() || c == '-');
        if labels.len() <= MOST_NAMES && !labels.iter().all(is_ordinal) {
            axis.is_turned = true;
            return axis;
        }
        let months = labels.iter().map(|label| {
            let month: Month = label.parse().ok()?;
            (month.to_string() == *label).then_some(month)
        });
        let months: Vec<Month> = months.collect::<Option<_>>().unwrap_or_default();
        if months.len() > 24 && months.windows(2).all(|pair| pair[0] + 1 == pair[1]) {
            let januaries = axis.ticks.iter().zip(months);
            let januaries = januaries.filter(|(tick, _)| tick.1.ends_with("-01"));
            let years = januaries.map(|(tick, month)| (tick.0, month.year().to_string()));
            axis.ticks = years.collect();
        }
        let stride = (axis.ticks.len() * (axis.longest() + 3)).div_ceil(LETTERS);
        axis.ticks = axis.ticks.into_iter().step_by(stride.max(1)).collect();
        axis
    }

    fn new(range: Range<f64>, ticks: Vec<(f64, String)>) -> Self {
        Self {
            range,
            ticks,
            is_turned: false,
        }
    }

    /// The letters of the longest label.
    pub fn longest(&self) -> usize {
        let lengths = self.ticks.iter().map(|tick| tick.1.chars().count());
        lengths.max().unwrap_or(0)
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let ticks = self.ticks.iter().map(|tick| tick.0);
        let is_minor = hint.weight().allow_light_points();
        ticks.filter(|_| !is_minor).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks.iter().find(|tick| tick.0 == *value);
        let shown = tick.filter(|_| !self.is_turned);
        shown.map(|tick| tick.1.clone()).unwrap_or_default()
    }
}

/// The least and the greatest, kept so that their distance is finite. Of nothing, zeros.
pub(super) fn extent(values: &[f64]) -> (f64, f64) {
    let end = |pick: fn(f64, f64) -> f64| {
        let end = values.iter().copied().reduce(pick);
        end.unwrap_or(0.0).clamp(-1e100, 1e100)
    };
    (end(f64::min), end(f64::max))
}

fn shortened(label: &str) -> String {
    match label.chars().count() > LONGEST_NAME {
        true => label.chars().take(LONGEST_NAME - 1).chain(['…']).collect(),
        false => label.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_of_months_is_labelled_at_its_januaries() {
        let first: Month = "2025-11".parse().unwrap();
        let labels: Vec<String> = (0..30).map(|later| (first + later).to_string()).collect();
        let expected = [(2.0, "2026"), (14.0, "2027"), (26.0, "2028")];
        assert_eq!(
            Axis::of_labels(&labels).ticks,
            expected.map(|(at, year)| (at, year.to_owned()))
        );
    }

    #[test]
    fn a_lone_value_has_no_tick_across_zero_and_a_whole_one_no_fraction() {
        assert_eq!(Axis::of_numbers(&[0.25], 0.05).range, 0.0..0.75);
        assert_eq!(Axis::of_numbers(&[-0.25], 0.05).range, -0.75..0.0);
        assert_eq!(Axis::of_numbers(&[1.0], 0.05).ticks, [(1.0, "1".into())]);
    }

    #[test]
    fn any_numbers_get_an_axis_that_holds_them_and_has_ticks() {
        let cases: [&[f64]; 6] = [
            &[0.0],
            &[-1e-13, 1e-13],
            &[7e11, 7e11 + 1e-4],
            &[7e11, 7e11 + 1e6],
            &[-3.0, -1.0],
            &[0.0, 1e30],
        ];
        for values in cases {
            let axis = Axis::of_numbers(values, 0.05);
            assert!(values.iter().all(|value| axis.range.contains(value)));
            assert!(!axis.ticks.is_empty(), "{values:?}");
        }
    }
}
