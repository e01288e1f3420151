"""A local stand-in for the Ninapro site, with its possible faults."""

import contextlib
import http.server
import io
import threading
import zipfile


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@contextlib.contextmanager
def serving(content, faults=()):
    """Yield the address, and a list of each request's path and range. Faults come in turn."""
    requests, faults = [], list(faults)

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            fault = faults.pop(0) if faults else ""
            requests.append((self.path, self.headers["Range"]))
            if isinstance(fault, int):
                self.send_error(fault)
                return
            asked = self.headers["Range"] if fault not in ("no range", "html") else None
            start = int(asked[6:-1]) if asked else 0
            body = b"<html>moved</html>" if fault == "html" else content[start:]
            self.send_response(206 if asked else 200)
            self.send_header("Content-Type", "text/html" if fault == "html" else "application/zip")
            self.send_header("Content-Length", str(len(body)))
            if asked:
                self.send_header(
                    "Content-Range", f"bytes {start}-{len(content) - 1}/{len(content)}"
                )
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", requests
        finally:
            server.shutdown()
