//! A simulation in memory. Arrays cross as bytes, which NumPy then views.

use crate::case::Case;
use crate::raised;
use crate::workers::{Workers, panicked};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict, PyTuple};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

#[pyclass(frozen, module = "meniscus._core")]
pub struct Simulation {
    state: Arc<Mutex<meniscus::Simulation>>,
    workers: Workers,
}

fn reals<'py>(py: Python<'py>, values: &[f64]) -> Bound<'py, PyByteArray> {
    PyByteArray::new(py, bytemuck::cast_slice(values))
}

fn indices<'py>(py: Python<'py>, values: &[usize]) -> Bound<'py, PyByteArray> {
    PyByteArray::new(py, bytemuck::cast_slice(values))
}

impl Simulation {
    fn with<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut meniscus::Simulation) -> T + Send + 'static,
    ) -> PyResult<T> {
        let state = self.state.clone();
        self.workers
            .call(py, move || state.lock().ok().map(|mut simulation| work(&mut simulation)))?
            .ok_or_else(panicked)
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python<'_>, case: &Case, threads: usize) -> PyResult<Self> {
        let (workers, case) = (Workers::new(threads)?, case.0.clone());
        let simulation = workers.call(py, move || meniscus::Simulation::new(&case))?.map_err(raised)?;
        Ok(Self { state: Arc::new(Mutex::new(simulation)), workers })
    }

    fn step(&self, py: Python<'_>) -> PyResult<()> {
        self.with(py, meniscus::Simulation::step)?.map_err(raised)
    }

    /// After Ctrl-C the present step is completed, and no other begun.
    fn finish(&self, py: Python<'_>) -> PyResult<()> {
        let is_abandoned = Arc::new(AtomicBool::new(false));
        let wants_stop = is_abandoned.clone();
        let finished = self.with(py, move |simulation| {
            while !simulation.is_finished() && !wants_stop.load(SeqCst) {
                simulation.step()?;
            }
            Ok(())
        });
        is_abandoned.store(true, SeqCst);
        finished?.map_err(raised)
    }

    fn is_finished(&self, py: Python<'_>) -> PyResult<bool> {
        self.with(py, |simulation| simulation.is_finished())
    }

    fn diagnostics(&self, py: Python<'_>) -> PyResult<Vec<(String, f64)>> {
        self.with(py, |simulation| simulation.diagnostics().map(|(name, value)| (name.into(), value)).collect())
    }

    fn field_names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with(py, |simulation| simulation.field_names())
    }

    fn field<'py>(&self, py: Python<'py>, name: String) -> PyResult<Option<Bound<'py, PyDict>>> {
        let found = self.with(py, move |simulation| simulation.field(&name).map(|field| (field, simulation.grid())))?;
        let Some((field, grid)) = found else { return Ok(None) };
        let arrays = PyDict::new(py);
        arrays.set_item("points", reals(py, grid.points.as_flattened()))?;
        arrays.set_item("nodes", indices(py, &grid.nodes))?;
        arrays.set_item("cells", indices(py, &grid.cells))?;
        arrays.set_item("points_per_cell", grid.points_per_cell)?;
        arrays.set_item("values", reals(py, &field.values))?;
        arrays.set_item("components", field.components)?;
        Ok(Some(arrays))
    }

    fn drops<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let entries = |drop: meniscus::Droplet| -> PyResult<_> {
            let entries = PyDict::new(py);
            entries.set_item("id", drop.id)?;
            entries.set_item("volume", drop.volume)?;
            entries.set_item("interface_area", drop.interface_area)?;
            entries.set_item("centroid", PyTuple::new(py, drop.centroid)?)?;
            entries.set_item("velocity", PyTuple::new(py, drop.velocity)?)?;
            Ok(entries)
        };
        self.with(py, |simulation| simulation.drops())?.into_iter().map(entries).collect()
    }

    fn error(&self, py: Python<'_>, name: String) -> PyResult<Option<f64>> {
        self.with(py, move |simulation| simulation.error(&name))
    }

    fn warnings(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with(py, |simulation| simulation.warnings().to_vec())
    }

    fn doubts(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with(py, |simulation| simulation.doubts().to_vec())
    }
}
