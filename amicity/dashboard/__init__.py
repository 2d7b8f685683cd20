"""Web pages and reports.

A run, a saved trace and a live deployment all become trace records, which a `History` indexes.
The `views` turn a history and a time into HTML. `page` puts them on a NiceGUI page, and `report`
into one file.
"""
