using Ficus.Fixtures.Surface;

namespace Ficus.Release.Tests;

/// <summary>
/// Today's build is observed as the release was. It may add to what the release offered, and remove nothing.
/// </summary>
public sealed class SurfaceTests
{
    private static readonly Lazy<Task<Dictionary<string, SortedSet<string>>>> Today = new(() =>
        Surfaces.ObserveAsync(Format1.TodaysFicus)
    );

    [Fact]
    public async Task Every_released_command_keeps_its_arguments_and_options() =>
        AssertKept(Surfaces.Commands, await CommandSurface.ObserveAsync(Format1.TodaysFicus));

    [Fact]
    public Task Every_released_command_keeps_its_exit_codes_and_json_fields() => AssertKeptAsync(Surfaces.CommandJson);

    [Fact]
    public Task Every_released_admin_route_keeps_its_method_parameters_and_fields() =>
        AssertKeptAsync(Surfaces.AdminApi);

    [Fact]
    public Task Every_released_metric_keeps_its_name_type_and_labels() => AssertKeptAsync(Surfaces.Metrics);

    [Fact]
    public Task Every_field_that_the_release_stored_is_stored_under_the_same_name() =>
        AssertKeptAsync(Surfaces.StoredJson);

    private static async Task AssertKeptAsync(string surface) => AssertKept(surface, (await Today.Value)[surface]);

    private static void AssertKept(string surface, IEnumerable<string> today)
    {
        var released = File.ReadAllLines(Surfaces.PathOf(Format1.Folder, surface));
        Assert.NotEmpty(released);
        Format1.AssertNothingLost(released.Except(today));
    }
}
