#![allow(dead_code, unused_imports)]
mod base; mod fem; mod formula; mod linalg; mod mesh;
