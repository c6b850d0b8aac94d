using Ficus.Cli.Tests.Processes;

namespace Ficus.Cli.Tests.FrontDoor;

/// <summary>
/// One 'ficus serve' process for many tests, each of which saves a file of its own. So every setting is also tested as
/// an edit.
/// </summary>
public sealed class SharedGateway : IAsyncLifetime
{
    internal Served Served { get; private set; } = null!;

    public async Task InitializeAsync()
    {
        var folder = new TempFolder();
        using var nobody = new ClosedPort();
        folder.Write("ficus.yaml", $"legacy: {nobody.Address}\n{Served.FreePorts}");
        Served = await Served.StartAsync(folder, Running.Ficus(folder.Root, "serve", "--no-worker"));
    }

    public async Task DisposeAsync()
    {
        await Served.DisposeAsync();
        Served.Folder.Dispose();
    }
}

[CollectionDefinition(nameof(FrontDoor))]
public sealed class OneAtATime : ICollectionFixture<SharedGateway>;
