namespace Ficus.Architecture.Tests.Breaches.InAsyncMethod;

internal static class Breach
{
    public static async Task<int> RunAsync()
    {
        await Task.Yield();
        return Forbidden.Use();
    }
}
