# For scripts/test-python: Debian, Python, the wheel and nothing else.
ARG BASE_IMAGE
FROM ${BASE_IMAGE}
RUN apt-get -qq update && apt-get -qq install --yes --no-install-recommends python3 \
 && python3 -m venv --without-pip /venv
COPY *.whl bare.py /
RUN /venv/bin/python "$(echo /pip-*.whl)/pip" install --no-index /hushtally-*.whl
ENV PATH=/venv/bin:$PATH
USER nobody
CMD ["python", "/bare.py"]
