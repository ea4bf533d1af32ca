//! A case. Each change makes a new one, so threads can share it.

use crate::raised;
use crate::workers::Workers;
use pyo3::prelude::*;
use std::ffi::OsStr;
use std::path::PathBuf;

#[pyclass(frozen, module = "meniscus._core")]
pub struct Case(pub meniscus::Case);

#[pymethods]
impl Case {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        meniscus::Case::load(path).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn parse(text: &str) -> PyResult<Self> {
        meniscus::Case::parse(text).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn from_origin(name: String, text: String, folder: PathBuf) -> PyResult<Self> {
        meniscus::Case::from_origin(name, text, &folder).map(Self).map_err(raised)
    }

    fn origin(&self) -> (&str, &str, &OsStr) {
        let (name, text, folder) = self.0.origin();
        (name, text, folder.as_os_str())
    }

    fn with_setting(&self, key: &str, value: &str) -> PyResult<Self> {
        let mut case = self.0.clone();
        case.set(key, value).map_err(raised)?;
        Ok(Self(case))
    }

    fn with_mesh(&self, gmsh_file: &[u8]) -> PyResult<Self> {
        let mut case = self.0.clone();
        case.set_mesh(gmsh_file).map_err(raised)?;
        Ok(Self(case))
    }

    fn with_image(&self, npy_file: &[u8]) -> PyResult<Self> {
        let mut case = self.0.clone();
        case.set_image(npy_file).map_err(raised)?;
        Ok(Self(case))
    }

    /// The two porosities, the permeabilities, the cells and the warnings.
    fn rock(&self, py: Python<'_>, threads: usize) -> PyResult<Rock> {
        let case = self.0.clone();
        let rock = Workers::new(threads)?.call(py, move || meniscus::Rock::of(&case))?.map_err(raised)?;
        Ok((rock.porosity, rock.connected_porosity, rock.permeability, rock.cells, rock.warnings))
    }
}

type Rock = (f64, f64, Vec<f64>, usize, Vec<String>);
