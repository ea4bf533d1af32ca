//! The interface models. The flow enters only as a velocity or as fluxes.

pub mod area;
pub mod contact;
pub mod curvature;
pub mod director;
pub mod gradient_flow;
pub mod lag;
pub mod logistic;
pub mod net_force;
pub mod normals;
pub mod profile;
pub mod pull;
pub mod regularization;
pub mod transport;
mod walls;
pub mod well;
pub mod width;
pub mod young;
