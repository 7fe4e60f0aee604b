//! What goes to the terminal: the outcome on standard output, and the log on standard error.

use std::fmt;
use std::io::{self, Write};
use std::sync::LazyLock;

use indicatif::MultiProgress;
use montante::{Error, Result};
use serde_json::{Map, Value};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

/// The progress bars, which make way for each line of the log.
pub static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// A command's outcome, for a program and for a person.
#[derive(Default)]
pub struct Outcome {
    fields: Map<String, Value>,
    lines: Vec<(String, String)>,
}

impl Outcome {
    /// Adds a field of the JSON object.
    pub fn field(&mut self, name: &str, value: impl serde::Serialize) {
        self.fields.insert(name.into(), serde_json::json!(value));
    }

    /// Adds a line of the text.
    pub fn line(&mut self, label: &str, text: impl ToString) {
        self.lines.push((label.into(), text.to_string()));
    }

    /// Adds a field, and shows it in the text too.
    pub fn fact(&mut self, name: &str, value: Value) {
        let label = name.replace('_', " ");
        match &value {
            Value::Array(items) if items.is_empty() => {}
            Value::Array(items) if items.iter().all(Value::is_object) => {
                for (place, line) in table(items).into_iter().enumerate() {
                    self.line(if place == 0 { &label } else { "" }, line);
                }
            }
            _ => self.line(&label, plain(&value)),
        }
        self.fields.insert(name.into(), value);
    }

    pub fn is_interrupted(&self) -> bool {
        self.fields
            .get("status")
            .is_some_and(|status| status == "interrupted")
    }

    pub fn fields(&self) -> &Map<String, Value> {
        &self.fields
    }

    pub fn into_fields(self) -> Map<String, Value> {
        self.fields
    }

    pub fn print(self, as_json: bool) -> Result<()> {
        if as_json {
            return print(format!("{:#}\n", Value::Object(self.fields)));
        }
        let width = self
            .lines
            .iter()
            .map(|line| line.0.len())
            .max()
            .unwrap_or(0);
        let lines = self
            .lines
            .iter()
            .map(|(label, text)| format!("{label:width$}  {text}").trim_end().to_owned() + "\n");
        print(lines.collect::<String>())
    }
}

pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    printed(io::stdout().write_all(text.as_ref()))
}

/// Ends a write to standard output. A reader that has gone, as `head` does, is no failure.
pub fn printed(written: io::Result<()>) -> Result<()> {
    match written.and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("write", "standard output", &error))
        }
        _ => Ok(()),
    }
}

/// As in `12.5 over 2,000 scenarios`.
pub fn mean_over(mean: f64, scenarios: usize) -> String {
    let scenarios = montante::report::count(scenarios as f64, "scenario");
    format!("{} over {scenarios}", grouped(mean))
}

/// A number with its thousands grouped, and with decimals up to nine digits in all.
pub fn grouped(number: f64) -> String {
    if number != 0.0 && !(1e-4..1e18).contains(&number.abs()) {
        return format!("{number:.3e}");
    }
    let decimals = (8.0 - number.abs().log10().floor()).clamp(0.0, 8.0) as usize;
    let digits = format!("{:.decimals$}", number.abs());
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    let mut text = String::from(if number < 0.0 { "-" } else { "" });
    for (place, digit) in whole.chars().enumerate() {
        if place > 0 && (whole.len() - place) % 3 == 0 {
            text.push(',');
        }
        text.push(digit);
    }
    match fraction.trim_end_matches('0') {
        "" => text,
        fraction => format!("{text}.{fraction}"),
    }
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => "none".into(),
        Value::String(text) => text.clone(),
        Value::Number(number) => number.as_f64().map(grouped).unwrap_or_default(),
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(", "),
        Value::Object(fields) => {
            let fields = fields
                .iter()
                .map(|(name, value)| format!("{} {}", name.replace('_', " "), plain(value)));
            fields.collect::<Vec<_>>().join("; ")
        }
        Value::Bool(yes) => if *yes { "yes" } else { "no" }.into(),
    }
}

/// Objects as aligned rows, under the keys of the first.
pub fn table(items: &[Value]) -> Vec<String> {
    let mut lines = vec![String::new(); items.len() + 1];
    for (key, sample) in items
        .first()
        .and_then(Value::as_object)
        .into_iter()
        .flatten()
    {
        let is_large = (items.iter()).any(|item| item[key].as_f64().map(f64::abs) >= Some(1e6));
        let cells = items.iter().map(|item| match &item[key] {
            Value::Number(year) if key == "year" => year.to_string(),
            Value::Number(number) if number.is_f64() => match number.as_f64().unwrap_or_default() {
                number if is_large => grouped(number.round()),
                number => format!("{:.2}", (number * 100.0).round() / 100.0 + 0.0),
            },
            other => plain(other),
        });
        let cells: Vec<String> = [key.replace('_', " ")].into_iter().chain(cells).collect();
        let width = cells
            .iter()
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0);
        for (line, cell) in lines.iter_mut().zip(cells) {
            *line += &if sample.is_number() {
                format!("{cell:>width$}  ")
            } else {
                format!("{cell:width$}  ")
            };
        }
    }
    lines.iter().map(|line| line.trim_end().into()).collect()
}

pub fn start_log(level: Level) {
    let log = tracing_subscriber::fmt().with_max_level(level);
    log.event_format(Labelled).with_writer(|| Log).init();
}

/// An event as one line, which starts with `error:` or `warning:` if it is one.
struct Labelled;

impl<S, N> FormatEvent<S, N> for Labelled
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut line: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        line.write_str(match *event.metadata().level() {
            Level::ERROR => "error: ",
            Level::WARN => "warning: ",
            _ => "",
        })?;
        context.format_fields(line.by_ref(), event)?;
        writeln!(line)
    }
}

/// Standard error. Losing it must not end a run.
struct Log;

impl Write for Log {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let _ = BARS.suspend(|| io::stderr().write_all(line));
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_are_shown_grouped_and_to_nine_digits() {
        let shown =
            [767_743.247_01, -1_234_567_890.4, 0.5, 0.0, 999.999_999_99].map(super::grouped);
        assert_eq!(
            shown,
            ["767,743.247", "-1,234,567,890", "0.5", "0", "1,000"]
        );
    }
}
