//! Convex piecewise-linear costs, made by merging columns.

/// A breakpoint of a curve, and the segment that follows it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Knot {
    pub at: f64,
    pub cost: f64,
    /// Infinite after a curve's last knot.
    pub slope: f64,
    /// The segment's line, at zero.
    pub intercept: f64,
}

/// A quantity within limits, at a constant cost per unit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub lower: f64,
    pub upper: f64,
    pub slope: f64,
    /// The merged column that it stands for, with the column's value per unit of the piece.
    pub column: Option<(usize, f64)>,
}

impl Piece {
    fn is_point(&self) -> bool {
        self.lower == self.upper
    }
}

/// The pieces whose sum is one variable of the kernel.
#[derive(Clone, Debug)]
pub(super) struct Curve {
    pieces: Vec<Piece>,
    /// The piece after the first knot, once the curve is finished.
    first_used: usize,
}

impl Curve {
    /// So that a basis can name a knot in 15 bits.
    const MOST_PIECES: usize = 30_000;

    pub fn new(lower: f64, upper: f64, slope: f64) -> Self {
        let piece = |lower, upper| Piece {
            lower,
            upper,
            slope,
            column: None,
        };
        // A knot at zero gives a free variable somewhere to rest.
        let free = lower.is_infinite() && upper.is_infinite();
        Self {
            pieces: if free {
                vec![piece(lower, 0.0), piece(0.0, upper)]
            } else {
                vec![piece(lower, upper)]
            },
            first_used: 0,
        }
    }

    /// Adds `piece`, unless the curve could then fall for ever, or lose its last finite knot.
    pub fn absorb(&mut self, piece: Piece) -> bool {
        let rises_for_ever =
            |other: &Piece| other.upper.is_infinite() && other.slope <= piece.slope;
        let falls_for_ever =
            |other: &Piece| other.lower.is_infinite() && other.slope >= piece.slope;
        let clash = piece.lower.is_infinite()
            && self.pieces.iter().chain([&piece]).any(rises_for_ever)
            || piece.upper.is_infinite() && self.pieces.iter().any(falls_for_ever);
        let fits = !clash && self.pieces.len() < Self::MOST_PIECES;
        if fits {
            self.pieces.push(piece);
        }
        fits
    }

    pub fn is_point(&self) -> bool {
        self.pieces.iter().all(Piece::is_point)
    }

    pub fn slopes(&self) -> impl Iterator<Item = f64> {
        self.pieces.iter().map(|piece| piece.slope)
    }

    /// Puts the pieces in merit order, and appends the knots, after a guard that has no place.
    pub fn finish(&mut self, cost_scale: f64, knots: &mut Vec<Knot>) {
        let rank = |piece: &Piece| {
            if piece.is_point() {
                f64::NEG_INFINITY
            } else {
                piece.slope + 0.0
            }
        };
        self.pieces.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
        let (pieces, used) = (&self.pieces, self.used());
        self.first_used = used.start;
        // Totals of amount and cost, of the cheaper pieces when full and the dearer when empty.
        let add = |total: &mut (f64, f64), amount: f64, slope: f64| {
            *total = (total.0 + amount, total.1 + amount * slope * cost_scale);
            Some(*total)
        };
        let mut full = vec![(0.0, 0.0)];
        full.extend(pieces.iter().scan((0.0, 0.0), |total, piece| {
            add(total, piece.upper, piece.slope)
        }));
        let mut empty = vec![(0.0, 0.0)];
        empty.extend(pieces.iter().rev().scan((0.0, 0.0), |total, piece| {
            add(total, piece.lower, piece.slope)
        }));
        empty.reverse();

        knots.push(Knot {
            at: f64::NAN,
            cost: 0.0,
            slope: f64::NEG_INFINITY,
            intercept: 0.0,
        });
        for place in used.start..=used.end {
            let (at, cost) = (
                full[place].0 + empty[place].0,
                full[place].1 + empty[place].1,
            );
            let mut knot = Knot {
                at,
                cost,
                slope: f64::INFINITY,
                intercept: 0.0,
            };
            if place < used.end {
                knot.slope = pieces[place].slope * cost_scale;
                let others = (
                    full[place].0 + empty[place + 1].0,
                    full[place].1 + empty[place + 1].1,
                );
                knot.intercept = others.1 - knot.slope * others.0;
            }
            knots.push(knot);
        }
    }

    /// The pieces that ever move, or one if none does. Those beyond a piece with no limit never do.
    fn used(&self) -> std::ops::Range<usize> {
        let points = self
            .pieces
            .partition_point(Piece::is_point)
            .min(self.pieces.len() - 1);
        let first = self
            .pieces
            .iter()
            .rposition(|piece| piece.lower.is_infinite())
            .unwrap_or(points);
        let last = self
            .pieces
            .iter()
            .position(|piece| piece.upper.is_infinite());
        first..last.map_or(self.pieces.len(), |last| last + 1)
    }

    /// Shares `total` among the merged columns, when the variable is at its `knot` or, if `basic`,
    /// on the segment after it.
    pub fn split(&self, knot: usize, basic: bool, total: f64, values: &mut [f64]) {
        let marginal = self.first_used + knot;
        let limit = |place: usize, piece: &Piece| {
            if place < marginal {
                piece.upper
            } else {
                piece.lower
            }
        };
        for (place, piece) in self.pieces.iter().enumerate() {
            let Some((column, unit)) = piece.column else {
                continue;
            };
            let mut amount = limit(place, piece);
            if basic && place == marginal {
                let others = self
                    .pieces
                    .iter()
                    .enumerate()
                    .filter(|other| other.0 != place);
                amount = total
                    - others
                        .map(|(place, piece)| limit(place, piece))
                        .sum::<f64>();
            }
            values[column] = amount * unit;
        }
    }
}
