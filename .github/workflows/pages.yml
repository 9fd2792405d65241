# Publishes the book. In the repository's settings, set the source of Pages to "GitHub Actions".
name: Publish the book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages
  cancel-in-progress: false

jobs:
  build:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pages: read
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - id: pages
        uses: actions/configure-pages@v6
      - run: make lint
      - run: make book ARGS=--pdf
        env:
          RHOLIB_NO_SKIP: "1"  # a chapter that cannot get its data fails, and shows no stored output
          RHOLIB_SITE_URL: ${{ steps.pages.outputs.base_url }}
          RHOLIB_REPOSITORY: ${{ github.repository }}
      - run: make test
        env:
          RHOLIB_SITE: _build/html
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - uses: actions/upload-artifact@v7
        with:
          name: notebooks
          path: _build/html/downloads/rholib-notebooks.zip

  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5

  # Colab and Binder open notebooks only from a repository. This replaces the branch "notebooks".
  notebooks:
    needs: deploy
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with:
          name: notebooks
          path: ${{ runner.temp }}
      - run: |
          git switch --orphan notebooks
          unzip -j "$RUNNER_TEMP/rholib-notebooks.zip"
          git add --all
          git -c user.name='github-actions[bot]' \
            -c user.email='41898282+github-actions[bot]@users.noreply.github.com' \
            commit --message "Notebooks of $GITHUB_SHA"
          git push --force origin notebooks
