using Ficus.Core.Statistics;

namespace Ficus.Simulation;

/// <param name="Hash">As the guard knows them.</param>
/// <param name="Bucket">They are on the service once the percentage is above this.</param>
/// <param name="ErrorFactor">How error-prone their requests are, on either side.</param>
/// <param name="LatencyFactor">How slow their requests are, on either side.</param>
internal readonly record struct User(int Hash, double Bucket, double ErrorFactor, double LatencyFactor);

/// <summary>The users of one rollout.</summary>
internal sealed class Population(Scenario scenario, Random random)
{
    private readonly User[] _users =
    [
        .. Enumerable
            .Range(0, scenario.Users)
            .Select(_ => new User(
                random.Next(UserSketch.HashCount),
                100 * random.NextDouble(),
                scenario.HasHeavyTails ? LogNormal(random, 1.5) / Math.Exp(1.5 * 1.5 / 2) : 1,
                scenario.HasHeavyTails ? LogNormal(random, 0.4) : 1
            )),
    ];

    /// <summary>With a median of 1.</summary>
    public static double LogNormal(Random random, double sigma) =>
        Math.Exp(sigma * Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble()));

    /// <summary>
    /// With heavy tails, of 20,000 users the busiest makes 7 % of requests, and the busiest 1 % make over half.
    /// </summary>
    public User Next() =>
        _users[
            scenario.HasHeavyTails
                ? (int)Math.Pow(_users.Length + 1, random.NextDouble()) - 1
                : random.Next(_users.Length)
        ];
}
