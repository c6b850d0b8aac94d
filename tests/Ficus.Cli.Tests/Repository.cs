namespace Ficus.Cli.Tests;

internal static class Repository
{
    // The tests run from artifacts/bin/<project>/<configuration>.
    public static readonly string Root = Path.GetFullPath("../../../..", AppContext.BaseDirectory);
}
