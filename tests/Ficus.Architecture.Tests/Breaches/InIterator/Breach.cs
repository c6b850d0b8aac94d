namespace Ficus.Architecture.Tests.Breaches.InIterator;

internal static class Breach
{
    public static IEnumerable<int> List()
    {
        yield return Forbidden.Use();
    }
}
