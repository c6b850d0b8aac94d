namespace Ficus.Architecture.Tests.Breaches;

/// <summary>What each folder beside it uses on purpose, so that the tests can be seen to fail.</summary>
internal static class Forbidden
{
    public static int Use() => 1;
}
