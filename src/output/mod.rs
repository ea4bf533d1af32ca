//! The files of a run.

mod disk;
pub mod folder;
pub mod packed;
pub mod report;
pub mod table;
pub mod vtk;

/// Text as it must stand in HTML or XML.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}
