# The one list of pages. `make docs` reads the title, output folder and sidebar from here.
project:
  type: website
  output-dir: _site
  render:
    - "nbs/*.ipynb"
    - "nbs/guides/*.ipynb"
    - "nbs/guides/*.md"

format:
  html:
    toc: true

website:
  title: concordance_nb
  search: true
  page-navigation: true
  sidebar:
    style: docked
    contents:
      - nbs/index.ipynb
      - section: Guides
        contents:
          - nbs/guides/expert_spreadsheet.ipynb
          - nbs/guides/from_data.ipynb
          - nbs/guides/large_portfolio.ipynb
          - nbs/guides/choosing.ipynb
          - nbs/guides/coming_from.ipynb
          - nbs/guides/tail_risk.ipynb
          - nbs/guides/explorers.ipynb
      - section: The paper
        contents:
          - nbs/01a_errors.ipynb
          - nbs/02e_transformed.ipynb
          - nbs/02f_theorem_one.ipynb
          - nbs/02h_measures.ipynb
          - nbs/03a_cut_polytope.ipynb
          - nbs/03e_extremal.ipynb
          - nbs/03h_elliptical.ipynb
          - nbs/03i_spheres.ipynb
          - nbs/04a_block_algebra.ipynb
          - nbs/04b_block_cholesky.ipynb
          - nbs/04d_block_gaussian.ipynb
          - nbs/04e_block_spearman.ipynb
          - nbs/04f_block_signs.ipynb
          - nbs/04h_hierarchies.ipynb
          - nbs/04k_nested_copulas.ipynb
          - nbs/05a_kendall_and_gini.ipynb
          - nbs/05b_conclusion.ipynb
      - section: Reference
        contents:
          - nbs/guides/api.ipynb
          - nbs/guides/files.ipynb
          - nbs/guides/results.ipynb
          - nbs/guides/slips.ipynb
          - nbs/guides/benchmarks.md
          - nbs/guides/stress.md
      - section: Past the paper
        contents:
          - nbs/03j_sign_minimum.ipynb
          - nbs/03k_inequalities.ipynb
          - nbs/03l_cheap_proofs.ipynb
          - nbs/03m_column_generation.ipynb
          - nbs/03n_exact_projection.ipynb
          - nbs/03o_fast_projection.ipynb
          - nbs/03p_cut_proofs.ipynb
          - nbs/03q_cut_decision.ipynb
          - nbs/03s_sphere_fit.ipynb
          - nbs/03t_fourth_moments.ipynb
          - nbs/03u_crowded_subspaces.ipynb
          - nbs/03v_unimodal.ipynb
          - nbs/06c_nearest_correlation.ipynb
          - nbs/06d_gaussian_share.ipynb
          - nbs/08a_repair_problem.ipynb
          - nbs/08b_weighted_correlation.ipynb
          - nbs/08c_direct_fit.ipynb
          - nbs/08d_nearest_cut.ipynb
          - nbs/08g_ranges.ipynb
      - section: Deciding and repairing
        contents:
          - nbs/03d_copulas.ipynb
          - nbs/04c_block_matrix.ipynb
          - nbs/06a_certificates.ipynb
          - nbs/06b_verdicts.ipynb
          - nbs/06e_questions.ipynb
          - nbs/06f_routes.ipynb
          - nbs/06g_check.ipynb
          - nbs/07a_estimation.ipynb
          - nbs/08e_repair_routes.ipynb
          - nbs/08f_nearest.ipynb
          - nbs/08h_missing_entries.ipynb
      - section: Numerical tools
        contents:
          - nbs/01b_matrices.ipynb
          - nbs/01c_searches.ipynb
          - nbs/02a_quadrature.ipynb
          - nbs/02b_distributions.ipynb
          - nbs/02c_hoeffding.ipynb
          - nbs/02d_bivariate.ipynb
          - nbs/02g_sample_measures.ipynb
          - nbs/03b_margins.ipynb
          - nbs/03f_elliptical_pairs.ipynb
          - nbs/03g_factors.ipynb
          - nbs/03r_descent.ipynb
          - nbs/04g_trees.ipynb
          - nbs/04i_frailties.ipynb
          - nbs/04j_archimedean.ipynb
      - section: Files and displays
        contents:
          - nbs/03c_model_files.ipynb
          - nbs/09a_loading.ipynb
          - nbs/09b_numerals.ipynb
          - nbs/09c_grids.ipynb
          - nbs/09d_sheets.ipynb
          - nbs/09e_matrix_layouts.ipynb
          - nbs/09f_data_layouts.ipynb
          - nbs/09g_files.ipynb
          - nbs/10a_canvas.ipynb
          - nbs/10b_plots.ipynb
          - nbs/11a_explorer_frame.ipynb
          - nbs/11b_workbench.ipynb
          - nbs/11c_explorers.ipynb
          - nbs/12_command_line.ipynb
