//! What a plugin adds to the HTML report of a run: [`Views`], with their [`Chart`]s.
//!
//! ```
//! use montante::report::{Views, amount};
//!
//! let cost = amount(12_345_678.0, "R$", 4);
//! assert_eq!(cost, "R$\u{a0}12.35 million");
//! Views::default().answer(format!("The plan costs {cost}."));
//! ```

mod analysis;
mod answer;
mod axis;
mod batch;
mod bench;
mod chart;
mod convergence;
mod fans;
mod files;
mod numbers;
mod page;
pub(crate) mod record;
mod run;
mod shapes;
mod svg;
mod sweep;
mod timing;
mod views;

use std::path::{Path, PathBuf};

use crate::tables::write_file;
use crate::{Error, Result};
pub use chart::Chart;
use files::Results;
pub use numbers::amount;
pub(crate) use numbers::{count, fixed};
use record::Record;
pub(crate) use timing::write_benchmark;
pub use views::Views;

/// Writes `report.html` in a folder of results or of cuts, from that folder's files alone, and
/// returns its path. A run may still be writing them.
pub(crate) fn write(folder: &Path) -> Result<PathBuf> {
    let page = match Record::read(folder)? {
        Some(Record::Run(run)) => run::page(&Results::read(folder, run)?)?,
        Some(Record::Sweep(batch)) => sweep::page(&batch, &Results::of_batch(folder, &batch)?),
        Some(Record::Bench(batch)) => bench::page(&batch, &Results::of_batch(folder, &batch)?),
        Some(Record::Analysis(run)) => analysis::page(folder, &run)?,
        None => run::page(&Results::of_checkpoint(folder)?.ok_or_else(|| {
            let cause = format!("it holds neither {} nor saved cuts", Record::FILE);
            Error::input(cause).in_file(folder).remedy(
                "name the folder of results of a run, a sweep or a benchmark, or a folder of cuts",
            )
        })?)?,
    };
    let path = folder.join("report.html");
    write_file(&path, page.finish()?).map(|()| path)
}
