"""How much battery and PV should an extreme fast charging station buy?"""
