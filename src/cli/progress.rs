//! Progress: a bar on a terminal, and now and then a plain line elsewhere.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tracing::Level;

use super::output::BARS;

const BETWEEN_DRAWS: Duration = Duration::from_millis(100);
/// Iterations that overlap come in a burst, of which the bar should show the last.
const UPDATES_A_DRAW: usize = 64;
const BETWEEN_LINES: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(60)];

pub struct Progress {
    unit: &'static str,
    total: Option<usize>,
    bar: Option<ProgressBar>,
    started: Instant,
    next_due: Duration,
    /// Those that are still taken before then.
    updates_left: usize,
}

impl Progress {
    /// Progress from `done` of a `unit` such as "iteration", up to `total` if that is known.
    pub fn new(unit: &'static str, done: usize, total: Option<usize>) -> Self {
        let wants_bar = tracing::enabled!(Level::INFO) && !tracing::enabled!(Level::DEBUG);
        let bar = (wants_bar && !BARS.is_hidden()).then(|| {
            let template = match total {
                Some(_) => "{elapsed_precise} {bar:16} {wide_msg}",
                None => "{elapsed_precise} {spinner} {wide_msg}",
            };
            let style = ProgressStyle::with_template(template).expect("the templates are valid");
            let bar = BARS.add(ProgressBar::new(total.unwrap_or(0) as u64));
            let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
            bar.set_message(format!("{unit} {}", done + 1));
            bar.enable_steady_tick(BETWEEN_DRAWS);
            bar.with_position(done as u64)
        });
        Self {
            unit,
            total,
            bar,
            started: Instant::now(),
            next_due: Duration::ZERO,
            updates_left: 0,
        }
    }

    /// Notes that `done` are done. `details` is called only when they are shown.
    pub fn update(&mut self, done: usize, details: impl FnOnce() -> String) {
        let elapsed = self.started.elapsed();
        if elapsed >= self.next_due {
            // Lines grow rarer, so that a week's log stays short.
            let between_lines = (elapsed / 10).clamp(BETWEEN_LINES[0], BETWEEN_LINES[1]);
            (self.next_due, self.updates_left) = match self.bar {
                Some(_) => (elapsed + BETWEEN_DRAWS, UPDATES_A_DRAW),
                None => (elapsed + between_lines, 1),
            };
        }
        if self.updates_left == 0 {
            return;
        }
        self.updates_left -= 1;
        let total = self
            .total
            .map(|total| format!(" of {total}"))
            .unwrap_or_default();
        let text = format!("{} {done}{total}{}", self.unit, details());
        if let Some(bar) = &self.bar {
            bar.set_position(done as u64);
            bar.set_message(text);
        } else {
            tracing::info!("{text}, {:.1} s", elapsed.as_secs_f64());
        }
    }
}
