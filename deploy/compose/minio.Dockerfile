# MinIO publishes no image any more. This is conda-forge's build, which mzone's tests use.
FROM mambaorg/micromamba:2
RUN micromamba install --yes --name base --channel conda-forge minio-server curl \
    && micromamba clean --all --yes
USER root
RUN install --directory --owner "$MAMBA_USER" /data
USER $MAMBA_USER
ENV PATH=/opt/conda/bin:$PATH
ENTRYPOINT []
