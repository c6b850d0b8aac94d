namespace Ficus.Release.Tests;

internal static class Fence
{
    /// <summary>The write failed, and for the fence rather than for a mistake in its SQL.</summary>
    public static void AssertRefused(Outcome write)
    {
        Assert.NotEqual(0, write.ExitCode);
        Assert.Contains("ficus", write.Error, StringComparison.OrdinalIgnoreCase);
    }
}
