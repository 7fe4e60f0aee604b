//! A program as the kernel holds it: scaled, with single-row columns merged into their rows.

use super::curve::{Curve, Knot, Piece};
use super::leeway::leeway;
use super::scaling;
use crate::lp::{Link, Program};
use crate::vectors::Tiles;

/// Lists of `(index, value)`, one after another.
#[derive(Clone, Debug, Default)]
pub(super) struct Sparse {
    starts: Vec<usize>,
    pub entries: Vec<(usize, f64)>,
}

impl Sparse {
    fn new(lines: &[Vec<(usize, f64)>]) -> Self {
        let mut starts = vec![0];
        lines
            .iter()
            .for_each(|line| starts.push(starts[starts.len() - 1] + line.len()));
        Self {
            starts,
            entries: lines.concat(),
        }
    }

    #[inline]
    pub fn line(&self, line: usize) -> &[(usize, f64)] {
        &self.entries[self.starts[line]..self.starts[line + 1]]
    }

    #[inline]
    pub fn lines(&self) -> impl Iterator<Item = &[(usize, f64)]> {
        (self.starts.windows(2)).map(|ends| &self.entries[ends[0]..ends[1]])
    }

    /// Adds `weight` times a line to `totals`.
    #[inline]
    pub fn add(&self, line: usize, weight: f64, totals: &mut [f64]) {
        self.line(line)
            .iter()
            .for_each(|&(index, value)| totals[index] += value * weight);
    }

    fn find(&self, line: usize, index: usize) -> usize {
        self.starts[line] + self.line(line).partition_point(|entry| entry.0 < index)
    }

    fn copy_from(&mut self, other: &Self) {
        self.starts.clone_from(&other.starts);
        self.entries.clone_from(&other.entries);
    }
}

#[inline]
pub(super) fn dot(entries: &[(usize, f64)], values: &[f64]) -> f64 {
    entries
        .iter()
        .fold(0.0, |total, &(index, entry)| total + entry * values[index])
}

/// How far a variable may stray from its segment, where the largest shift has this `size`.
#[inline]
pub(super) fn tolerance(size: f64) -> f64 {
    1e-9 + 1e-13 * size
}

/// The numbers of a form, which an opening may change.
#[derive(Clone, Debug, Default)]
pub(super) struct Numbers {
    pub by_row: Sparse,
    pub by_column: Sparse,
    /// The same two, for products with the whole matrix.
    pub row_tiles: Tiles,
    pub column_tiles: Tiles,
    /// By column: the slope of its curve, which is a straight line through zero.
    pub costs: Vec<f64>,
    pub knots: Vec<Knot>,
}

impl Numbers {
    /// Copies without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        self.by_row.copy_from(&other.by_row);
        self.by_column.copy_from(&other.by_column);
        self.row_tiles.copy_from(&other.row_tiles);
        self.column_tiles.copy_from(&other.column_tiles);
        self.costs.clone_from(&other.costs);
        self.knots.clone_from(&other.knots);
    }

    /// The knot nearest to `knot` whose slopes hold `price`, give or take `slack`. There is none if
    /// the price would send its variable to infinity.
    #[inline]
    pub fn suitable_knot(&self, mut knot: usize, price: f64, slack: f64) -> Option<usize> {
        let knots = &self.knots;
        while knots[knot].at == f64::NEG_INFINITY || price > knots[knot].slope + slack {
            knot += 1;
        }
        while knots[knot].at == f64::INFINITY && price <= knots[knot - 1].slope + slack
            || price < knots[knot - 1].slope - slack
        {
            knot -= 1;
        }
        knots[knot].at.is_finite().then_some(knot)
    }

    /// Tells whether the entry changes.
    pub fn set_entry(&mut self, varying: &VaryingEntry, entry: f64) -> bool {
        let entry = entry * varying.scale;
        self.row_tiles.set(varying.in_row_tiles, entry);
        self.column_tiles.set(varying.in_column_tiles, entry);
        self.by_column.entries[varying.by_column].1 = entry;
        std::mem::replace(&mut self.by_row.entries[varying.by_row].1, entry) != entry
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct VaryingEntry {
    by_row: usize,
    by_column: usize,
    in_row_tiles: usize,
    in_column_tiles: usize,
    scale: f64,
}

/// Minimises the sum of a curve of each column and a curve of each row's sum.
///
/// The kernel's *variables* are the kept columns, then the rows, then the binding cuts.
#[derive(Debug, Default)]
pub(crate) struct Form {
    pub(super) columns: usize,
    pub(super) rows: usize,
    pub(super) numbers: Numbers,
    /// Each variable's first knot. The entry after the rows is that of the curve that cuts share.
    pub(super) first_knot: Vec<usize>,
    /// By column and row: whether its curve is one point, so that any price suits it.
    fixed: Vec<bool>,
    /// By column and row, and once more for the cuts.
    leeway: Vec<f64>,
    pub(super) row_curves: Vec<Curve>,
    /// The program's column behind each kept one.
    pub(super) kept: Vec<usize>,
    /// A program's column is this times the kernel's.
    pub(super) column_scale: Vec<f64>,
    /// The kernel's row is this times the program's.
    pub(super) row_scale: Vec<f64>,
    /// The kernel's objective is this times the program's.
    pub(super) cost_scale: f64,
    pub(super) links: Vec<Link>,
    pub(super) varying_costs: Vec<usize>,
    pub(super) varying_entries: Vec<VaryingEntry>,
}

impl Form {
    pub(in crate::lp) fn new(program: &Program) -> Self {
        let problem = &program.problem;
        let mut in_cuts = vec![false; problem.columns.len()];
        for link in &program.links {
            in_cuts[link.column] = true;
            link.decided
                .iter()
                .for_each(|&(_, column)| in_cuts[column] = true);
        }
        let mergeable = mergeable(program, &in_cuts);
        let (mut row_scale, mut column_scale) = equilibrate(program, &mergeable);

        // Rows over money are scaled with the objective, which is scaled by all other costs.
        let over_money = |row: usize| {
            problem.rows[row]
                .entries
                .iter()
                .any(|entry| program.money.contains(&entry.0))
        };
        let mut row_curves = Vec::new();
        let mut merged = vec![false; problem.columns.len()];
        for (row, &scale) in row_scale
            .iter()
            .enumerate()
            .filter(|(row, _)| !over_money(*row))
        {
            row_curves.push((row, merge(program, row, scale, &mergeable, &mut merged)));
        }
        let kept: Vec<usize> = (0..merged.len())
            .filter(|&column| !merged[column])
            .collect();
        let decisions = kept.iter().filter(|column| !program.money.contains(column));
        let column_costs =
            decisions.map(|&column| problem.columns[column].cost * column_scale[column]);
        let cost_scale = scaling::cost_scale(
            row_curves
                .iter()
                .flat_map(|curve| curve.1.slopes())
                .chain(column_costs),
        );
        // A fixed one only measures how far feasibility cuts are broken, which is no cost.
        let is_free =
            |&column: &usize| problem.columns[column].lower < problem.columns[column].upper;
        program
            .money
            .clone()
            .filter(is_free)
            .for_each(|column| column_scale[column] = cost_scale.recip());
        for row in (0..problem.rows.len()).filter(|&row| over_money(row)) {
            row_scale[row] = cost_scale;
            row_curves.push((
                row,
                merge(program, row, cost_scale, &mergeable, &mut merged),
            ));
        }
        row_curves.sort_by_key(|curve| curve.0);

        let mut form = Self {
            columns: kept.len(),
            rows: problem.rows.len(),
            row_curves: row_curves.into_iter().map(|curve| curve.1).collect(),
            column_scale: kept.iter().map(|&column| column_scale[column]).collect(),
            kept,
            row_scale,
            cost_scale,
            ..Self::default()
        };
        form.lay_out_curves(program);
        form.lay_out_matrix(program);
        form.leeway = leeway(&form);
        form
    }

    /// The most rows that can bind at once, leaving cuts aside.
    pub fn size(&self) -> usize {
        self.columns.min(self.rows)
    }

    /// How many numbers the tableau then holds.
    pub fn entries(&self) -> usize {
        self.size() * self.columns
    }

    fn lay_out_curves(&mut self, program: &Program) {
        let mut columns: Vec<Curve> = (self.kept.iter().zip(&self.column_scale))
            .map(|(&column, scale)| {
                let column = program.problem.columns[column];
                Curve::new(
                    column.lower / scale,
                    column.upper / scale,
                    column.cost * scale,
                )
            })
            .collect();
        let costs = self.kept.iter().zip(&self.column_scale);
        self.numbers.costs = costs
            .map(|(&column, scale)| program.problem.columns[column].cost * scale * self.cost_scale)
            .collect();
        let mut cuts = Curve::new(0.0, f64::INFINITY, 0.0);
        for curve in columns
            .iter_mut()
            .chain(&mut self.row_curves)
            .chain([&mut cuts])
        {
            self.first_knot.push(self.numbers.knots.len() + 1);
            curve.finish(self.cost_scale, &mut self.numbers.knots);
            self.fixed.push(curve.is_point());
        }
    }

    fn lay_out_matrix(&mut self, program: &Program) {
        let place = |column: usize| self.kept.partition_point(|&kept| kept < column);
        let (mut by_row, mut by_column) =
            (vec![Vec::new(); self.rows], vec![Vec::new(); self.columns]);
        for (row, entries) in program
            .problem
            .rows
            .iter()
            .map(|row| &row.entries)
            .enumerate()
        {
            for &(column, value) in entries {
                let Ok(column) = self.kept.binary_search(&column) else {
                    continue;
                };
                let value = value * self.row_scale[row] * self.column_scale[column];
                by_row[row].push((column, value));
                by_column[column].push((row, value));
            }
            by_row[row].sort_by_key(|entry| entry.0);
        }
        let (row_tiles, column_tiles) = (Tiles::new(&by_row), Tiles::new(&by_column));
        let (by_row, by_column) = (Sparse::new(&by_row), Sparse::new(&by_column));
        self.varying_entries = (program.varying_entries.iter())
            .map(|&(row, entry)| {
                let column = place(program.problem.rows[row].entries[entry].0);
                let scale = self.row_scale[row] * self.column_scale[column];
                VaryingEntry {
                    by_row: by_row.find(row, column),
                    by_column: by_column.find(column, row),
                    in_row_tiles: row_tiles.find(row, column),
                    in_column_tiles: column_tiles.find(column, row),
                    scale,
                }
            })
            .collect();
        self.varying_costs = program
            .varying_costs
            .iter()
            .map(|&column| place(column))
            .collect();
        self.links = (program.links.iter())
            .map(|link| Link {
                column: place(link.column),
                decided: link
                    .decided
                    .iter()
                    .map(|&(state, column)| (state, place(column)))
                    .collect(),
            })
            .collect();
        (self.numbers.by_row, self.numbers.by_column) = (by_row, by_column);
        (self.numbers.row_tiles, self.numbers.column_tiles) = (row_tiles, column_tiles);
    }

    #[inline]
    pub(super) fn is_fixed(&self, variable: usize) -> bool {
        self.fixed.get(variable) == Some(&true)
    }

    #[inline]
    pub(super) fn leeway(&self, variable: usize) -> f64 {
        self.leeway[variable.min(self.columns + self.rows)]
    }

    /// A column's or a row's knots.
    pub(super) fn knots_of(&self, variable: usize) -> std::ops::Range<usize> {
        self.first_knot[variable]..self.first_knot[variable + 1] - 1
    }
}

/// Whether each column is in one row alone, with numbers that never change.
fn mergeable(program: &Program, in_cuts: &[bool]) -> Vec<bool> {
    let problem = &program.problem;
    let mut rows = vec![0_usize; problem.columns.len()];
    for &(column, value) in problem.rows.iter().flat_map(|row| &row.entries) {
        rows[column] += if value == 0.0 { 2 } else { 1 };
    }
    let varying = program
        .varying_entries
        .iter()
        .map(|&(row, entry)| problem.rows[row].entries[entry].0);
    for column in varying
        .chain(program.varying_costs.iter().copied())
        .chain(program.money.clone())
    {
        rows[column] = 0;
    }
    rows.iter()
        .zip(in_cuts)
        .map(|(&rows, &in_cuts)| rows == 1 && !in_cuts)
        .collect()
}

fn equilibrate(program: &Program, mergeable: &[bool]) -> (Vec<f64>, Vec<f64>) {
    let problem = &program.problem;
    let mut entries = Vec::new();
    for (place, row) in problem.rows.iter().enumerate() {
        let shared = row.entries.iter().any(|entry| !mergeable[entry.0]);
        let telling = row
            .entries
            .iter()
            .filter(|entry| !(shared && mergeable[entry.0]));
        entries.extend(telling.map(|&(column, value)| (place, column, value)));
    }
    scaling::equilibrate(&entries, problem.rows.len(), problem.columns.len())
}

/// The cost of a row's sum over its kept columns: the cheapest way for the others to keep the
/// row within its limits.
fn merge(
    program: &Program,
    row: usize,
    scale: f64,
    mergeable: &[bool],
    merged: &mut [bool],
) -> Curve {
    let row = &program.problem.rows[row];
    let mut curve = Curve::new(row.lower * scale, row.upper * scale, 0.0);
    for &(place, value) in row.entries.iter().filter(|entry| mergeable[entry.0]) {
        let (column, factor) = (program.problem.columns[place], -value * scale);
        let ends = [column.lower * factor, column.upper * factor];
        merged[place] = curve.absorb(Piece {
            lower: ends[0].min(ends[1]),
            upper: ends[0].max(ends[1]),
            slope: column.cost / factor,
            column: Some((place, factor.recip())),
        });
    }
    curve
}
