"""A program's view of the gateway's HTTP side."""

import http.client
import json
from contextlib import closing

from .waiting import TIMEOUT


class WebClient:
    def __init__(self, port, token=None):
        self.port = port
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}

    def send(self, method, path, body=None, **headers):
        """The status, and the body: parsed where it is JSON."""
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=TIMEOUT)) as connection:
            connection.request(method, path, body and json.dumps(body), {**self.headers, **headers})
            response = connection.getresponse()
            is_json = response.getheader("Content-Type") == "application/json"
            return response.status, (json.loads if is_json else bytes.decode)(response.read())

    def get(self, path):
        status, body = self.send("GET", path)
        assert status == 200, body
        return body
