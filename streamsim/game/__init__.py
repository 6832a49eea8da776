"""Several players: payoffs, best responses, equilibria and the price of anarchy."""

from streamsim.game.game import Game, payoff_game, race_game
from streamsim.game.result import GameResult
from streamsim.game.strategies import Player

__all__ = ["Game", "GameResult", "Player", "payoff_game", "race_game"]
