using Ficus.Fixtures.Recipes;

namespace Ficus.Fixtures.Surface;

/// <summary>
/// What programs can rely on in a build, as lists of facts. A later build may add facts, and lose none.
/// </summary>
internal static class Surfaces
{
    public const string Commands = "commands";
    public const string CommandJson = "command-json";
    public const string AdminApi = "admin-api";
    public const string Metrics = "metrics";
    public const string StoredJson = "stored-json";

    public static string PathOf(string format, string name) => Path.Combine(format, "surface", $"{name}.txt");

    /// <summary>All but the commands, which need no gateway.</summary>
    public static async Task<Dictionary<string, SortedSet<string>>> ObserveAsync(string ficus)
    {
        await using var routes = await Site.CreateAsync(ficus, Engine.Sqlite);
        await using var data = await Site.CreateAsync(ficus, Engine.Sqlite);
        await using var tour = await Site.CreateAsync(ficus, Engine.Sqlite);

        await Tour.OpenAsync(tour);
        var metrics = await MetricSurface.ObserveAsync(tour.Gateway);
        var adminApi = await AdminSurface.ObserveAsync(tour.Gateway);
        await Tour.RunCommandsAsync(tour);
        await tour.Gateway.Process.StopAsync();

        // Read while the gateways run, since each deletes its own row as it stops. Status saves all that is counted.
        await RoutesRecipe.RunAsync(routes);
        await routes.FicusAsync("status");
        await routes.FicusAsync("audit");
        var stored = await StoredSurface.ObserveAsync(routes);
        await routes.Gateway.Process.StopAsync();
        await DataRecipes.StreamingAsync(data);
        stored.AddRange(await StoredSurface.ObserveAsync(data));

        return new()
        {
            [CommandJson] = Sorted(new[] { routes, data, tour }.SelectMany(OutputSurface.Of)),
            [AdminApi] = Sorted(adminApi),
            [Metrics] = Sorted(metrics),
            [StoredJson] = Sorted(stored),
        };
    }

    public static SortedSet<string> Sorted(IEnumerable<string> facts) => new(facts, StringComparer.Ordinal);
}
