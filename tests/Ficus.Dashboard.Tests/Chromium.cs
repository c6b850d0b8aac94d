namespace Ficus.Dashboard.Tests;

/// <summary>
/// One browser for all tests, which therefore run in turn. It is the machine's own: FICUS_TEST_CHROMIUM, or "chromium"
/// on the PATH.
/// </summary>
[CollectionDefinition(nameof(Chromium))]
public sealed class Chromium : IAsyncLifetime, ICollectionFixture<Chromium>
{
    private IPlaywright _playwright = null!;

    public IBrowser Browser { get; private set; } = null!;

    public async Task InitializeAsync()
    {
        var path = Environment.GetEnvironmentVariable("FICUS_TEST_CHROMIUM")
            ?? Environment
                .GetEnvironmentVariable("PATH")!
                .Split(Path.PathSeparator)
                .Select(folder => Path.Combine(folder, "chromium"))
                .FirstOrDefault(File.Exists)
            ?? throw new InvalidOperationException(
                "Run tools/test, which installs Chromium, or set FICUS_TEST_CHROMIUM to a browser's path."
            );
        _playwright = await Playwright.CreateAsync();
        Browser = await _playwright.Chromium.LaunchAsync(
            new()
            {
                ExecutablePath = path,
                Args = ["--disable-background-networking", "--disable-component-update", "--no-proxy-server"],
            }
        );
        SetDefaultExpectTimeout((float)Eventually.Limit.TotalMilliseconds);
    }

    public async Task DisposeAsync()
    {
        await Browser.DisposeAsync();
        _playwright.Dispose();
    }
}
