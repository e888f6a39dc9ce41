"""The bays study: Tan et al.'s battery charging station, on their inputs and on real ones."""
