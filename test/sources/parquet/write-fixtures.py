"""Writes test/fixtures/parquet with pyarrow, in forms that DuckDB does not write. Run it from the project's root."""
import pyarrow as pa
import pyarrow.parquet as pq

rows = range(200)
table = pa.table({
    "n": list(rows),
    "x": [n / 4 for n in rows],
    "flag": [None if n % 3 == 0 else n % 2 == 0 for n in rows],
    "page": [f"page-{n}" for n in rows],
    "nothing": pa.array([None for n in rows], pa.string()),
    "list": [[n] * (n % 4) for n in rows],
})
encodings = {"n": "DELTA_BINARY_PACKED", "x": "BYTE_STREAM_SPLIT", "flag": "RLE", "page": "DELTA_BYTE_ARRAY"}
forms = {
    "lz4": dict(compression="lz4"),
    "dictionary-overflow": dict(dictionary_pagesize_limit=100),
    "encodings": dict(use_dictionary=False, column_encoding=encodings, data_page_version="2.0"),
}
for name, options in forms.items():
    path = f"test/fixtures/parquet/{name}.parquet"
    pq.write_table(table, path, data_page_size=1, write_batch_size=70, store_schema=False, **options)
