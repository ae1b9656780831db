# Sourced by the model recipes: the music, noise and rooms under $DATA, as `alignapi train` flags.
surroundings=(--noise "$DATA/esc10")
for music in "$DATA"/superpowers/*/music* "$DATA/singularity-music" "$DATA/hyperrogue-music"; do
  surroundings+=(--music "$music")
done
for noise in birds boat city coffee-shop fireplace rain storm summer-night train waves wind; do
  surroundings+=(--noise "$DATA/blanket/data/resources/sounds/$noise.ogg")
done
# Only the public-domain and CC BY rooms.
for room in Basement DomesticLivingRoom EmptyApartmentBedroom PurnodesRailroadTunnel \
  SaintLawrenceChurchMolenbeekWersbeekBelgium SpokaneWomansClub; do
  surroundings+=(--rooms "$DATA/reverb/Library/$room.wav")
done
