"""The studies on the crab's page. In the model's folder, run them with: python -m studies"""
