//! Finite elements: P1 and P2 on simplices, and the sweep over cells that evaluates weak forms.
//!
//! A weak form is written as a function of one quadrature point. It is given the values and gradients of its fields
//! there, and returns what multiplies the test function and its gradient. The same function then yields a residual or
//! the action of an operator ([`Region::sweep`]), or a matrix ([`Region::assemble`]). Forms on P1 alone have a faster
//! loop ([`Domain::for_cells`]), and so have those on edges ([`edges`]).

mod assemble;
mod basis;
mod batch;
mod cache;
pub mod cell;
pub mod components;
mod constraints;
pub mod corners;
pub mod cut;
mod domain;
pub mod edges;
pub mod fct;
pub mod flux;
mod inputs;
mod operands;
mod outputs;
mod packed;
pub mod positive_part;
pub mod precision;
pub mod quadrature;
mod sample;
pub mod scatter;
pub mod smoother;
mod space;
pub mod stiff;
pub mod stretch;
mod sweep;

pub use batch::Region;
pub use cache::PointCache;
pub use constraints::{Constraints, SMOOTH_COSINE};
pub use domain::Domain;
pub use inputs::{CellMean, FormulaAt, Normal, PerCell, Position, Sum, VectorFormulaAt};
pub use operands::Input;
pub use outputs::{EdgeFlux, Integrals};
pub(crate) use packed::packed;
pub use packed::{Packed, sum_over_ranks};
pub use quadrature::Exactness;
pub use sample::{Channels, Jet, Layout, Sample, VectorJet, Weights};
pub use space::{Degree, Space};
