using Ficus.Core.Stages;

namespace Ficus.Gateway.Changes;

internal sealed class GateRefusedException(string route, IReadOnlyList<Obstacle> obstacles)
    : Exception($"The gate refuses this step for '{route}'.")
{
    public IReadOnlyList<Obstacle> Obstacles { get; } = obstacles;
}
