//! Numbers and names as a reader wants them.

/// The powers of a thousand, in words and on an axis.
const SCALES: [(f64, &str, &str); 4] = [
    (1e12, " trillion", "tn"),
    (1e9, " billion", "bn"),
    (1e6, " million", "M"),
    (1e3, "", "k"),
];

/// With its thousands grouped.
pub(crate) fn fixed(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let is_negative = value < 0.0 && digits.contains(|digit| ('1'..='9').contains(&digit));
    let mut text = String::from(if is_negative { "−" } else { "" });
    for (place, digit) in whole.chars().enumerate() {
        if place > 0 && (whole.len() - place) % 3 == 0 {
            text.push(',');
        }
        text.push(digit);
    }
    text + fraction
}

/// The decimals that give `value` so many significant digits.
pub(super) fn decimals(value: f64, digits: i32) -> usize {
    match value == 0.0 {
        true => 0,
        false => (f64::from(digits - 1) - value.abs().log10().floor()).clamp(0.0, 9.0) as usize,
    }
}

/// To so many significant digits, or to the unit if it has more.
pub(super) fn rounded(value: f64, digits: i32) -> String {
    let text = fixed(value, decimals(value, digits));
    match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').into(),
        false => text,
    }
}

/// A value to so many significant `digits`, as in a sentence: `R$ 12.35 million`, `40 MW` or `3%`.
pub fn amount(value: f64, unit: &str, digits: i32) -> String {
    let scale = SCALES[..3].iter().find(|scale| value.abs() >= scale.0);
    let (size, word) = scale.map_or((1.0, ""), |scale| (scale.0, scale.1));
    let number = rounded(value / size, digits) + word;
    let (currency, per) = unit.split_at(unit.find('/').unwrap_or(unit.len()));
    match unit {
        "" | "%" => number + unit,
        _ if currency.ends_with(['$', '€', '£']) => format!("{currency}\u{a0}{number}{per}"),
        _ => format!("{number}\u{a0}{unit}"),
    }
}

/// A share that is not zero never reads as zero.
pub(super) fn percent(share: f64) -> String {
    match share > 0.0 && share < 1e-6 {
        true => "under 0.0001%".into(),
        false => rounded(100.0 * share, 3) + "%",
    }
}

pub(super) fn duration(seconds: f64) -> String {
    match seconds {
        ..120.0 => amount(seconds, "s", 3),
        ..7200.0 => amount(seconds / 60.0, "min", 3),
        _ => amount(seconds / 3600.0, "h", 3),
    }
}

/// As in `1 run` or `2,000 runs`.
pub(crate) fn count(count: f64, noun: &str) -> String {
    let ending = if count == 1.0 { "" } else { "s" };
    format!("{} {noun}{ending}", fixed(count, 0))
}

/// The label of a tick on an axis whose ticks are `step` apart and reach `largest`.
pub(super) fn tick(value: f64, step: f64, largest: f64) -> String {
    if value.abs() < step / 2.0 {
        return "0".into();
    }
    let scale = SCALES.iter().find(|scale| largest >= scale.0.max(1e4));
    let (size, suffix) = scale.map_or((1.0, ""), |scale| (scale.0, scale.2));
    fixed(value / size, decimals(1.001 * step / size, 1)) + suffix
}

/// `marginal_cost` as `Marginal cost`.
pub(super) fn title(name: &str) -> String {
    let mut letters = name.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect::<String>().replace('_', " ")
}

/// Joins the parts that are not empty, as in `Cost, R$`.
pub(super) fn joined<'p>(parts: impl IntoIterator<Item = &'p str>) -> String {
    let parts: Vec<&str> = parts.into_iter().filter(|part| !part.is_empty()).collect();
    parts.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_are_written_in_words_and_units() {
        let shown = [
            amount(12_345_678.0, "R$", 4),
            amount(-1234.56, "MW", 4),
            amount(0.25, "%", 4),
            amount(-1e-14, "", 4),
        ];
        assert_eq!(
            shown.map(|text| text.replace('\u{a0}', " ")),
            ["R$ 12.35 million", "−1,235 MW", "0.25%", "0"]
        );
    }

    #[test]
    fn neighbouring_ticks_differ_however_close_they_are() {
        assert_eq!(tick(767_740_000.0, 20_000.0, 7.7e8), "767.74M");
        assert_eq!(tick(0.1 + 0.2, 0.1, 0.5), "0.3");
        assert_eq!(tick(2500.0, 500.0, 3000.0), "2,500");
    }
}
