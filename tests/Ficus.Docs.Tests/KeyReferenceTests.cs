namespace Ficus.Docs.Tests;

public sealed class KeyReferenceTests
{
    private const string UpdateVariable = "FICUS_UPDATE_DOCS";

    [Fact]
    public void The_reference_of_keys_is_up_to_date()
    {
        var generated = KeyReference.Generate();
        if (Environment.GetEnvironmentVariable(UpdateVariable) == "1")
        {
            File.WriteAllText(Repository.FullPath(KeyReference.FilePath), generated);
        }

        Assert.True(
            generated == Repository.Read(KeyReference.FilePath),
            $"{KeyReference.FilePath} does not match {ConfigSchema.FilePath}. "
                + $"To regenerate it, run: {UpdateVariable}=1 dotnet test tests/Ficus.Docs.Tests --filter KeyReference"
        );
    }
}
